import { DAY_MS } from '../../support/time.js';
import type { Arrivals, LabelProgress } from '../records/label-progress.js';
import type { Clock } from './clock.js';
import type { DailyCounts } from './daily-counts.js';

const ARRIVAL_DAYS = 28;
/** The share of cancellations that learning waits for. The rest correct their cohorts when they come. */
const AWAITED_SHARE = 0.95;

/** Up to when cancellations are taken as complete. */
export const labelTimeOf = (clock: Clock | null, { delayDays }: LabelProgress): number =>
  (clock?.complete ?? 0) - delayDays * DAY_MS;

interface Look {
  /** The last midnight that had been closed while they arrived. */
  closedDay: number;
  /** Only days before this are looked at. */
  endDay: number;
  /** The first day that can still be learned from. */
  firstOpenDay: number;
}

/**
 * Takes in what has arrived since the last look. A cancellation is as many days late as midnights were closed between
 * its time and its arrival, so one from the 3rd that comes on the 6th is 3 days late.
 */
export function noteArrivals(past: Arrivals, counts: DailyCounts, { closedDay, endDay, firstOpenDay }: Look): Arrivals {
  const counted: Arrivals['counted'] = {};
  const tooOld = { ...past.tooOld };
  const byDaysLate = { ...past.recent.find(({ day }) => day === closedDay)?.byDaysLate };
  // Billing also runs on days when nobody is active.
  const billedDays = counts.daysWith('cancellations').filter((day) => day > counts.activeDays[0]);
  for (const day of new Set([...counts.activeDays, ...billedDays].filter((each) => each < endDay))) {
    const [hadEvents, hadCancellations] = past.counted[day] ?? [0, 0];
    // A count falls while a shard that lost data catches up. What then comes back is not new.
    const events = Math.max(0, counts.on(day).events - hadEvents);
    const cancellations = Math.max(0, counts.on(day).cancellations - hadCancellations);
    counted[day] = [hadEvents + events, hadCancellations + cancellations];
    if (day < Math.min(firstOpenDay, closedDay)) {
      tooOld.events += events;
      tooOld.cancellations += cancellations;
    }
    // Those that come with most of their day's activity are history or a backfill, and say nothing about billing.
    const daysLate = Math.max(0, closedDay - day);
    if (cancellations > 0 && (daysLate === 0 || events - cancellations <= hadEvents))
      byDaysLate[daysLate] = (byDaysLate[daysLate] ?? 0) + cancellations;
  }
  const recent = past.recent.filter(({ day }) => day < closedDay);
  if (Object.keys(byDaysLate).length > 0) recent.push({ day: closedDay, byDaysLate });
  return { counted, recent: recent.slice(-ARRIVAL_DAYS), tooOld };
}

/** The days by which label time trails. The worst delivery is left out: one catching-up is not how billing goes. */
export function measuredDelay({ recent }: Arrivals): number {
  const deliveries = recent.map(({ byDaysLate }) =>
    Object.entries(byDaysLate).map(([days, count]) => ({ days: Number(days), count })),
  );
  const weights = deliveries.map((parts) => parts.reduce((sum, { days, count }) => sum + days * count, 0));
  const worst = weights.indexOf(Math.max(...weights));
  const parts = deliveries.flatMap((some, i) => (i === worst ? [] : some)).sort((a, b) => a.days - b.days);
  let awaited = AWAITED_SHARE * parts.reduce((sum, { count }) => sum + count, 0);
  for (const { days, count } of parts) {
    awaited -= count;
    if (awaited <= 0) return days;
  }
  return 0;
}
