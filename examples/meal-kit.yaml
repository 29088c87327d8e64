# A meal-kit subscription with an app, a separate billing system and two tables:
#   churnstream simulate --business meal-kit --out meal-kit
#   churnstream backtest meal-kit/data --config meal-kit/config.yaml
presetCounters: false

# Each file has its own field names.
sources:
  - match: "app*"
    fields: { ts: timestamp, userId: user.id, page: event, registration: user.signed_up_at }
  - match: "billing*"
    fields: { ts: created, userId: data.customer, page: type, eventId: id, subscriptionId: data.subscription }
  # Billing knows people by ids of its own. This table says whose they are.
  - match: "customers*"
    kind: aliases
    fields: { alias: customer_id, userId: user_id }
  - match: "accounts*"
    kind: users
    fields: { userId: id }

# Billing has no event for a cancellation, only a status. "unpaid" follows the last failed retry.
churnEvents:
  - { event: subscription.updated, where: { data.status: [canceled, unpaid] } }

# Some who leave come back, and are then scored again.
startEvents: [subscription.created]

# A change of plan ends one subscription and starts another seconds later. That is no churn.
renewalGrace: 1h

# Opening the cancellation page gives the answer away, so the model must not see it.
exitEvents: [Cancellation Started]

# These happen to a customer, even to one who never opens the app, so they are not activity.
passiveEvents: [Email Delivered, subscription.created, subscription.updated, invoice.paid, invoice.payment_failed]

otherEvents: [App Opened, Card Updated]

# Plan and monthly revenue come from billing, the other two from the accounts table.
attributes:
  plan: data.plan.name
  mrr: data.plan.mrr
  country: country
  signup_channel: signup_channel
revenue: mrr

counters:
  - { name: menu_views, events: [Menu Viewed] }
  - { name: recipe_views, events: [Recipe Viewed] }
  - { name: boxes_chosen, events: [Meals Chosen] }
  - { name: weeks_skipped, events: [Week Skipped] }
  - { name: ratings, events: [Box Rated] }
  - name: poor_ratings
    events: [{ event: Box Rated, where: { properties.stars: [1, 2] } }]
  - { name: problems_reported, events: [Problem Reported] }
  - { name: boxes_paid, events: [invoice.paid], unit: boxes paid for }
  - { name: failed_payments, events: [invoice.payment_failed] }
  - name: comebacks
    events: [{ event: subscription.created, where: { data.reason: return } }]

ratios:
  - { name: recipes_per_session, numerator: recipe_views, denominator: sessions }
  - { name: poor_rating_share, numerator: poor_ratings, denominator: ratings }
