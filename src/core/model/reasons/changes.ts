import { dayOf } from '../../../support/time.js';
import type { AttributeValue } from '../../events/entry.js';
import type { Activity } from '../../features/activity.js';
import type { Total } from '../../features/measures.js';
import type { Period } from '../../features/quantity.js';
import { daysSilent, type Summary } from '../../features/summary.js';
import { inTenths, rounded, shown } from './figures.js';

/** With fewer, a user has no habits to depart from. */
const LEAST_ACTIVE_DAYS = 3;
/** A marked change is this many times the usual or the reverse, and nearly one whole event. */
const MARKED = { times: 1.5, count: 0.75, silentTimes: 2, silentDays: 3 };

/** What was really counted, and in how many days. A counter that was added late is scaled up for the model. */
export function countedIn(activity: Activity, total: Total, { origins }: Summary): { count: number; days: number } {
  const [count, days] = [total.read(activity), activity.exposureDays];
  const countedDays = origins.countedDays?.[total.slot ?? -1] ?? Infinity;
  if (countedDays >= days) return { count, days };
  const real = (count * countedDays) / days;
  return { count: total.isAmount ? +real.toFixed(6) : Math.round(real), days: countedDays };
}

/** What the user had before a period. Null if that time was shorter than the period, or shows no habits. */
export function earlierThan(period: Period, total: Total, summary: Summary): { count: number; days: number } | null {
  const { lifetime, windows } = summary;
  // Billing may go back years further than the user's own events, by which their days are counted.
  const [whole, recent] = [total.passive ? windows[windows.length - 1] : lifetime, period.of(summary)];
  const isKnown = total.passive
    ? lifetime.exposureDays > whole.exposureDays
    : whole.activeDays - recent.activeDays >= LEAST_ACTIVE_DAYS;
  const all = countedIn(whole, total, summary);
  const days = all.days - recent.exposureDays;
  return isKnown && days >= period.days ? { count: all.count - total.read(recent), days } : null;
}

/** What the user used to have in a period of that length. NaN if that is not known. */
export function usualCount(period: Period, total: Total, summary: Summary): number {
  const earlier = earlierThan(period, total, summary);
  return earlier ? (earlier.count / earlier.days) * period.days : NaN;
}

/** Whether a count has moved far to `side` of the usual one. A single rare event has not, unless it is the first. */
export function isMarked(count: number, usual: number, side: number): boolean {
  const [more, less] = side > 0 ? [count, usual] : [usual, count];
  return more >= MARKED.times * less && more - less >= MARKED.count && (side < 0 || count > 1 || usual === 0);
}

/** Whole events are plainer than a mean of 2.7. */
export const plainUsual = (usual: number, { isAmount }: Total): number => (isAmount ? usual : Math.round(usual));

export function fromUsual(usual: number, side: number, printed = usual): string {
  const figure = rounded(printed) !== 0 ? `their usual ${shown(printed)}` : usual === 0 ? 'none before' : 'almost none';
  return `, ${side > 0 ? 'up' : 'down'} from ${figure}`;
}

/** The days from one active day to the next, on average. NaN if there have been too few. */
export function usualGap(summary: Summary): number {
  const { activeDays, exposureDays } = summary.lifetime;
  if (activeDays < LEAST_ACTIVE_DAYS) return NaN;
  return Math.max(1, inTenths((exposureDays - daysSilent(summary)) / (activeDays - 1)));
}

export const isLongSilence = (days: number, gap: number): boolean =>
  days >= MARKED.silentDays && days >= MARKED.silentTimes * gap;

/** The value that an attribute had until a change within the longest window. A first value is no change. */
export function attributeChange(index: number, summary: Summary): { from: AttributeValue; daysAgo: number } | null {
  const { asOf, origins, windows } = summary;
  const change = origins.replacements[index];
  if (!change) return null;
  const daysAgo = dayOf(asOf - 1) - dayOf(change.ts);
  return daysAgo <= windows[windows.length - 1].exposureDays ? { from: change.from, daysAgo } : null;
}
