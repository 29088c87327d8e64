import { type Random, seededRandom } from '../../../support/random.js';
import { DAY_MS, dayOf, HOUR_MS, midnightOf } from '../../../support/time.js';
import { wholeSeconds } from '../listener.js';
import { drawWaitMs } from '../schedule.js';
import { Billing } from './billing.js';
import { type Customer, customerMaker, type Subscription } from './customer.js';
import { decide } from './decisions.js';
import { Journal } from './journal.js';
import { campaignFor } from './mail.js';
import type { MealKitRecord } from './records.js';
import { Visits } from './visits.js';

const NEWCOMER_SHARE = 0.3;
/** Fixed, rather than the length of the run, so that a longer run still begins with the shorter one. */
const NEWCOMERS_ARRIVE_OVER_DAYS = 120;
const MEAN_ACCOUNT_AGE_MS = 150 * DAY_MS;
/** Charges come before mail, and both before the first visits, so a day is acted out in the order of its times. */
const BILLING_HOUR = 4;
const MAILING_HOUR = 6;
const UPSET_DAYS = 10;
/** The others write or phone, which leaves nothing in the app's log. */
const SHARE_CANCELLING_IN_APP = 0.75;

/** Every customer of the meal-kit service, living one UTC day at a time. */
export class Business {
  private readonly journal = new Journal();
  private readonly random: Random;
  private readonly billing: Billing;
  private readonly visits: Visits;
  private readonly customers: Customer[];

  constructor(users: number, seed: number, startTs: number) {
    const random = seededRandom(seed, 'meal-kit');
    this.random = random;
    this.billing = new Billing(this.journal, random);
    this.visits = new Visits(this.journal, random);
    const makeCustomer = customerMaker(startTs, random);
    const firstDay = dayOf(startTs);
    const established = users - Math.floor(users * NEWCOMER_SHARE);
    this.customers = Array.from({ length: users }, (_, index) => {
      if (index >= established) {
        return makeCustomer(this.visits.drawTs(firstDay + Math.floor(random() * NEWCOMERS_ARRIVE_OVER_DAYS)));
      }
      const customer = makeCustomer(wholeSeconds(midnightOf(firstDay) - drawWaitMs(MEAN_ACCOUNT_AGE_MS, random)));
      this.billing.open(customer);
      this.journal.tables(customer, midnightOf(firstDay));
      return customer;
    });
  }

  /** The records of a day, in time order. Days must be asked for one after another. */
  live(day: number): MealKitRecord[] {
    for (const customer of this.customers) {
      if (customer.subscription) this.billing.collect(customer, customer.subscription, this.during(day, BILLING_HOUR));
      const campaign = campaignFor(customer, day);
      if (campaign) this.journal.app(customer, this.during(day, MAILING_HOUR), 'Email Delivered', { campaign });
      if (customer.subscription) this.spendDay(customer, customer.subscription, day);
      else if (dayOf(customer.joinsTs) <= day) this.join(customer, day);
    }
    return this.journal.takeBefore(midnightOf(day + 1));
  }

  private during(day: number, hour: number): number {
    return wholeSeconds(midnightOf(day) + (hour + this.random()) * HOUR_MS);
  }

  private join(customer: Customer, day: number): void {
    const ts = customer.hasLeftBefore ? this.visits.drawTs(day) : customer.signupTs;
    if (!customer.hasLeftBefore) this.journal.tables(customer, ts);
    this.visits.browse(customer, this.billing.subscribe(customer, ts), ts);
  }

  private spendDay(customer: Customer, subscription: Subscription, day: number): void {
    const { billing, random, visits } = this;
    if (subscription.deliveryDay === day && random() < customer.letdownChance)
      customer.upsetUntilDay = day + UPSET_DAYS;
    let freeTs = 0;
    for (const ts of visits.drawHabitualTimes(customer, day)) {
      freeTs = visits.browse(customer, subscription, Math.max(ts, freeTs));
    }
    const decision = decide(customer, midnightOf(day), random);
    if (!decision) return;
    const ts = Math.max(visits.drawTs(day), freeTs);
    if (decision === 'hesitate') visits.startCancelling(customer, ts);
    else if (decision === 'changePlan')
      billing.changePlan(customer, subscription, visits.browse(customer, subscription, ts));
    else
      billing.cancel(
        customer,
        subscription,
        random() < SHARE_CANCELLING_IN_APP ? visits.startCancelling(customer, ts) : ts,
      );
  }
}
