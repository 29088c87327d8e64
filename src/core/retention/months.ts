import { type DayRange, isoDate, midnightOf, touchesDays } from '../../support/time.js';
import type { Rules } from '../business/rules.js';
import { shareInterval } from '../evaluation/intervals.js';
import type { AttributeHistory } from '../profile/attributes.js';
import { modelLedger, type Profile } from '../profile/profile.js';
import { periodStart } from './periods.js';
import type { Month } from './schema.js';
import { isAwayAt, type Stay } from './stay.js';
import type { Watch } from './watch.js';

const MOST_MONTHS = 60;

/** The watched part of each month. One whose start was not watched is counted from `openingDay`. */
function watchedMonths(firstDay: number, openingDay: number, endDay: number): DayRange[] {
  const months = Array.from({ length: MOST_MONTHS }, (_, i): DayRange => {
    const [start, end] = [1, 2].map((later) => periodStart('month', endDay - 1, i + later - MOST_MONTHS));
    return { firstDay: start >= firstDay ? start : Math.max(start, openingDay), endDay: Math.min(end, endDay) };
  });
  return months.filter((days) => days.firstDay < days.endDay);
}

/** The amount at a midnight. It is a guess if it is dated later, or if a change near it has been rolled up. */
function revenueAt(history: AttributeHistory, day: number, firstKeptDay: number) {
  const at = history.findLastIndex(({ ts }) => ts < midnightOf(day));
  const [amount, next] = [history[Math.max(0, at)]?.value, history[1]];
  if (typeof amount !== 'number') return null;
  const mayHaveChanged = at === 0 && next !== undefined && next.ts < midnightOf(firstKeptDay) && next.value !== amount;
  return { amount, isGuess: at < 0 || mayHaveChanged };
}

/** Of those who were there at each month's start, how many left in it, and what they paid. */
export class MonthlyChurn {
  private readonly months;
  private readonly revenueIndex: number;
  private readonly isSilence: boolean;

  constructor(
    { definitions, targets }: Rules,
    private readonly watch: Watch,
  ) {
    const { firstDay, logDay, endDay, horizonDays } = watch;
    // Who is not silent is known only once the log has run for a horizon.
    const isSilence = targets.churn.outcome === 'silent';
    const openingDay = Math.max(firstDay, logDay + (isSilence ? horizonDays : 0));
    this.months = watchedMonths(isSilence ? openingDay : firstDay, openingDay, endDay).map((days) => ({
      ...days,
      users: 0,
      left: 0,
      revenue: { atStart: 0, lost: 0, usersWithout: 0, usersEstimated: 0 },
    }));
    this.revenueIndex = definitions.revenue === null ? -1 : definitions.attributes.indexOf(definitions.revenue);
    this.isSilence = isSilence;
  }

  /** Before the log, only those whom billing had shown us can be counted: of the others we know just the survivors. */
  private hadCome({ seenDay, joinDay }: Stay, day: number): boolean {
    if (this.isSilence || day < this.watch.logDay) return seenDay < day;
    return joinDay === null || joinDay < day;
  }

  add(stay: Stay, profile: Profile): void {
    const history = modelLedger(profile).attributes[this.revenueIndex] ?? [];
    for (const month of this.months) {
      const { firstDay, endDay, revenue } = month;
      if (firstDay < stay.tracedFrom || !this.hadCome(stay, firstDay) || isAwayAt(stay, firstDay)) continue;
      const left = stay.departures.some(({ leftDay }) => leftDay >= firstDay && leftDay < endDay);
      month.users++;
      if (left) month.left++;
      const paid = revenueAt(history, firstDay, this.watch.firstKeptDay);
      if (!paid) revenue.usersWithout++;
      else {
        revenue.atStart += paid.amount;
        if (left) revenue.lost += paid.amount;
        if (paid.isGuess) revenue.usersEstimated++;
      }
    }
  }

  result(): Month[] {
    return this.months.flatMap(({ firstDay, endDay, users, left, revenue }) => {
      const interval = shareInterval(left / users, users);
      if (!interval) return [];
      // Sums of fractions depend on the order of the users in their last digits.
      const [atStart, lost] = [revenue.atStart, revenue.lost].map((sum) => +sum.toPrecision(12));
      return {
        month: isoDate(firstDay).slice(0, 7),
        from: isoDate(firstDay),
        to: isoDate(endDay - 1),
        partial: firstDay > periodStart('month', firstDay) || endDay < periodStart('month', firstDay, 1),
        hasBlindDays: touchesDays(this.watch.blind, firstDay, endDay),
        users,
        left,
        rate: left / users,
        low: interval[0],
        high: interval[1],
        revenue:
          this.revenueIndex < 0 ? null : { ...revenue, atStart, lost, rate: atStart > 0 ? lost / atStart : null },
      };
    });
  }
}
