import { EVERY_EVENT } from '../../core/business/patterns.js';
import { type PresetText, words } from './preset-text.js';

const NAMED_TOO = 'Every event is passive. Those that are often counted are named too, which tells the model so.';
const STATUS = 'data.object.status';
const NEVER_PAID = { [STATUS]: ['incomplete', 'incomplete_expired'] };

export const stripe: PresetText = {
  title: 'Stripe events',
  notes: [
    'It reads webhook bodies and pages of the List Events call. The user is the customer id.',
    'A subscription ends when it is deleted, unpaid or paused. One whose first payment never came is no start or end.',
    NAMED_TOO,
  ],
  signatures: [
    ['id', 'type', 'created', 'livemode', 'data.object.id'],
    ['id', 'type', 'created', 'object', 'data.object.customer'],
  ],
  settings: {
    fields: {
      ts: 'created',
      userId: ['data.object.customer.id', 'data.object.customer'],
      page: 'type',
      eventId: 'id',
      subscriptionId: ['data.object.subscription', 'data.object.id'],
    },
    batch: { path: 'data' },
    sumsIn: 'data.object',
    webhookFrom: 'stripe',
    timeZone: 'UTC',
    ignore: [
      { where: { livemode: false }, why: 'test mode' },
      { where: { object: 'v2.core.event' }, why: 'a thin event names no customer, so send snapshot events' },
    ],
    startEvents: [
      { event: 'customer.subscription.created', unless: NEVER_PAID },
      'customer.subscription.resumed',
      {
        event: 'customer.subscription.updated',
        where: {
          [STATUS]: ['active', 'trialing'],
          'data.previous_attributes.status': ['incomplete', 'unpaid', 'paused'],
        },
      },
    ],
    churnEvents: [
      { event: 'customer.subscription.deleted', unless: NEVER_PAID },
      'customer.subscription.paused',
      { event: 'customer.subscription.updated', where: { [STATUS]: 'unpaid' } },
    ],
    passiveEvents: [
      EVERY_EVENT,
      ...words(`
        customer.subscription.created customer.subscription.updated customer.subscription.trial_will_end
        invoice.paid invoice.payment_succeeded invoice.payment_failed invoice.payment_action_required
        charge.succeeded charge.failed charge.refunded payment_intent.succeeded payment_intent.payment_failed`),
    ],
  },
};

export const revenuecat: PresetText = {
  title: 'RevenueCat webhooks',
  notes: [
    'CANCELLATION only turns renewal off. Access ends with EXPIRATION, or with a refund, which comes as a CANCELLATION.',
    NAMED_TOO,
  ],
  signatures: [['event.type', 'event.event_timestamp_ms']],
  settings: {
    fields: {
      ts: 'event.event_timestamp_ms',
      userId: 'event.app_user_id',
      page: 'event.type',
      eventId: 'event.id',
      subscriptionId: 'event.original_transaction_id',
    },
    sumsIn: 'event',
    webhookFrom: 'revenuecat',
    timeZone: 'UTC',
    ignore: [
      { where: { 'event.environment': 'SANDBOX' }, why: 'a test purchase' },
      { where: { 'event.type': 'TEST' }, why: "the dashboard's test" },
      {
        where: { 'event.type': 'TRANSFER' },
        why: 'the old id stays subscribed unless an aliases source joins the two',
      },
    ],
    startEvents: ['INITIAL_PURCHASE', 'RENEWAL'],
    churnEvents: ['EXPIRATION', { event: 'CANCELLATION', where: { 'event.cancel_reason': 'CUSTOMER_SUPPORT' } }],
    passiveEvents: [
      EVERY_EVENT,
      ...words(`
        INITIAL_PURCHASE RENEWAL CANCELLATION UNCANCELLATION BILLING_ISSUE PRODUCT_CHANGE NON_RENEWING_PURCHASE
        SUBSCRIPTION_PAUSED SUBSCRIPTION_EXTENDED`),
    ],
  },
};
