import type { Random } from '../../../support/random.js';
import { dayOf, SECOND_MS } from '../../../support/time.js';
import { drawByShare } from '../shares.js';
import { type Customer, opaqueId, type Subscription } from './customer.js';
import { depart } from './decisions.js';
import type { Journal } from './journal.js';
import type { BillingDetail } from './records.js';
import { PLANS } from './segments.js';

const DAYS_TO_DELIVERY = 3;
export const DAYS_BETWEEN_ATTEMPTS = 3;
const MOST_ATTEMPTS = 4;
const RETRY_FAILURE_CHANCE = 0.75;
const PLAN_CHANGE_GAP_MS = 2 * SECOND_MS;

/** The billing system: it opens and ends subscriptions, and collects the price of each box. */
export class Billing {
  private subscriptions = 0;

  constructor(
    private readonly journal: Journal,
    private readonly random: Random,
  ) {}

  /** Leaves no record, as for a subscription that is older than the export. */
  open(customer: Customer): Subscription {
    const id = opaqueId('sub', ++this.subscriptions);
    customer.subscription = { id, overdue: null, nextBox: 'undecided', deliveryDay: null };
    return customer.subscription;
  }

  subscribe(customer: Customer, ts: number): Subscription {
    const subscription = this.open(customer);
    const reason = customer.hasLeftBefore ? 'return' : 'signup';
    this.journal.billing(customer, subscription, ts, 'subscription.created', { status: 'active', reason });
    return subscription;
  }

  cancel(customer: Customer, subscription: Subscription, ts: number): void {
    const detail = { status: 'canceled', reason: 'requested' } as const;
    this.journal.billing(customer, subscription, ts, 'subscription.updated', detail);
    depart(customer, ts, this.random);
  }

  changePlan(customer: Customer, old: Subscription, ts: number): void {
    const reason = 'plan_change';
    this.journal.billing(customer, old, ts, 'subscription.updated', { status: 'canceled', reason });
    const otherPlans = PLANS.filter((plan) => plan !== customer.plan);
    customer.plan = drawByShare(otherPlans, this.random);
    const next = Object.assign(this.open(customer), { nextBox: old.nextBox, deliveryDay: old.deliveryDay });
    this.journal.billing(customer, next, ts + PLAN_CHANGE_GAP_MS, 'subscription.created', { status: 'active', reason });
  }

  /** The nightly run. No new box is charged while an invoice is overdue. */
  collect(customer: Customer, subscription: Subscription, ts: number): void {
    const { overdue, nextBox } = subscription;
    if (overdue) {
      if (dayOf(ts) < overdue.retryDay) return;
      this.charge(customer, subscription, ts, overdue.cardUpdated ? 0 : RETRY_FAILURE_CHANCE);
    } else if (dayOf(ts) % 7 === customer.chargeWeekday) {
      subscription.nextBox = 'undecided';
      if (nextBox !== 'skipped') this.charge(customer, subscription, ts, customer.paymentFailureChance);
    }
  }

  private charge(customer: Customer, subscription: Subscription, ts: number, failureChance: number): void {
    const { journal } = this;
    const attempt = (subscription.overdue?.attempts ?? 0) + 1;
    const invoice = { amount: customer.plan.boxPrice, attempt };
    const update = (detail: BillingDetail): void =>
      journal.billing(customer, subscription, ts + SECOND_MS, 'subscription.updated', detail);
    if (this.random() >= failureChance) {
      journal.billing(customer, subscription, ts, 'invoice.paid', { status: 'paid', ...invoice });
      if (subscription.overdue) update({ status: 'active', reason: 'payment_recovered' });
      subscription.overdue = null;
      subscription.deliveryDay = dayOf(ts) + DAYS_TO_DELIVERY;
      return;
    }
    journal.billing(customer, subscription, ts, 'invoice.payment_failed', { status: 'open', ...invoice });
    subscription.overdue = { attempts: attempt, retryDay: dayOf(ts) + DAYS_BETWEEN_ATTEMPTS, cardUpdated: false };
    if (attempt === 1) update({ status: 'past_due', reason: 'payment_failed' });
    if (attempt < MOST_ATTEMPTS) return;
    update({ status: 'unpaid', reason: 'payment_failed' });
    depart(customer, ts, this.random);
  }
}
