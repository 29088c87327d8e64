export type AppEvent =
  | 'App Opened'
  | 'Menu Viewed'
  | 'Recipe Viewed'
  | 'Meals Chosen'
  | 'Week Skipped'
  | 'Box Rated'
  | 'Problem Reported'
  | 'Card Updated'
  | 'Cancellation Started'
  | 'Email Delivered';

export type Campaign = 'weekly_menu' | 'payment_reminder' | 'win_back';

export interface AppRow {
  /** ISO 8601. */
  timestamp: string;
  event: AppEvent;
  user: { id: string; signed_up_at: string };
  properties?: { stars: number } | { campaign: Campaign };
}

/**
 * `canceled` and `unpaid` end a subscription, and `past_due` does not. A change of plan cancels one subscription and
 * creates another 2 seconds later. A skipped week has no invoice.
 */
export type BillingDetail =
  | { status: 'active'; reason: 'signup' | 'return' | 'plan_change' | 'payment_recovered' }
  | { status: 'canceled'; reason: 'requested' | 'plan_change' }
  | { status: 'past_due' | 'unpaid'; reason: 'payment_failed' }
  | { status: 'paid' | 'open'; amount: number; attempt: number };

export interface BillingRow {
  id: string;
  type: 'subscription.created' | 'subscription.updated' | 'invoice.paid' | 'invoice.payment_failed';
  /** Epoch seconds. */
  created: number;
  data: { customer: string; subscription: string; plan: { name: string; mrr: number } } & BillingDetail;
}

/** A row and the feed that it belongs to. A table's row takes the time at which its customer enters the logs. */
export type MealKitRecord =
  | { feed: 'app'; ts: number; row: AppRow }
  | { feed: 'billing'; ts: number; row: BillingRow }
  | { feed: 'customers'; ts: number; row: { customer_id: string; user_id: string } }
  | { feed: 'accounts'; ts: number; row: { id: string; country: string; signup_channel: string } };

export type Feed = MealKitRecord['feed'];
