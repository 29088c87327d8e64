import { isoTime, SECOND_MS } from '../../../support/time.js';
import { type Customer, opaqueId, type Subscription } from './customer.js';
import type { AppEvent, AppRow, BillingDetail, BillingRow, MealKitRecord } from './records.js';
import { monthlyRevenueOf } from './segments.js';

/** Notes what happens in the words of each feed, and hands it over in time order. */
export class Journal {
  private records: MealKitRecord[] = [];
  private billingEvents = 0;

  tables({ userId, customerId, country, channel }: Customer, ts: number): void {
    this.records.push(
      { feed: 'customers', ts, row: { customer_id: customerId, user_id: userId } },
      { feed: 'accounts', ts, row: { id: userId, country, signup_channel: channel } },
    );
  }

  app({ userId, signupTs }: Customer, ts: number, event: AppEvent, properties?: AppRow['properties']): void {
    const user = { id: userId, signed_up_at: isoTime(signupTs) };
    const row = { timestamp: isoTime(ts), event, user, ...(properties && { properties }) };
    this.records.push({ feed: 'app', ts, row });
  }

  billing(customer: Customer, { id }: Subscription, ts: number, type: BillingRow['type'], detail: BillingDetail): void {
    const plan = { name: customer.plan.name, mrr: monthlyRevenueOf(customer.plan) };
    const data = { customer: customer.customerId, subscription: id, ...detail, plan };
    const row = { id: opaqueId('evt', ++this.billingEvents), type, created: ts / SECOND_MS, data };
    this.records.push({ feed: 'billing', ts, row });
  }

  /** Later records stay, such as the end of a visit that ran past midnight. */
  takeBefore(endTs: number): MealKitRecord[] {
    const taken = this.records.filter(({ ts }) => ts < endTs);
    this.records = this.records.filter(({ ts }) => ts >= endTs);
    return taken.sort((a, b) => a.ts - b.ts);
  }
}
