import { DAY_MS, dayOf, isoDate, midnightOf } from '../../src/support/time.js';
import type { PlainRecord } from './business.js';

export const CANCELLED = 'Cancellation Confirmation';

const [HORIZON_DAYS, DORMANT_AFTER_DAYS] = [7, 180];

export interface TrueCohort {
  day: string;
  users: number;
  cancellations: number;
}

/** Works cohorts out from the records alone, at default settings, sharing no code with the engine. */
export class Lives {
  private readonly byUser = new Map<string, { activeDays: Set<number>; cancelledAt: number }>();

  constructor(records: Iterable<PlainRecord> = []) {
    for (const record of records) this.add(record);
  }

  add({ userId, ts, page }: PlainRecord): void {
    const life = this.byUser.get(userId) ?? { activeDays: new Set(), cancelledAt: Infinity };
    this.byUser.set(userId, life);
    if (page === CANCELLED) life.cancelledAt = Math.min(life.cancelledAt, ts);
    else if (page !== 'Cancel') life.activeDays.add(dayOf(ts));
  }

  /** Every cohort that has users, and whose horizon has ended by `time`. */
  cohortsBy(time: number): TrueCohort[] {
    const lives = [...this.byUser.values()].map(({ activeDays, cancelledAt }) => ({
      days: [...activeDays],
      cancelledAt,
    }));
    const cohorts: TrueCohort[] = [];
    for (let day = Math.min(...lives.map(({ days }) => Math.min(...days))); day + HORIZON_DAYS <= dayOf(time); day++) {
      const midnight = midnightOf(day);
      const observed = lives.filter(
        ({ days, cancelledAt }) =>
          cancelledAt >= midnight && days.some((seen) => seen < day && seen >= day - DORMANT_AFTER_DAYS),
      );
      const leavers = observed.filter(({ cancelledAt }) => cancelledAt < midnight + HORIZON_DAYS * DAY_MS);
      if (observed.length > 0)
        cohorts.push({ day: isoDate(day), users: observed.length, cancellations: leavers.length });
    }
    return cohorts;
  }
}
