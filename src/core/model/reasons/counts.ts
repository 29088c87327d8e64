import { ACTIVE_DAYS, ACTIVITY, EVENTS, type Total } from '../../features/measures.js';
import type { Quantity } from '../../features/quantity.js';
import { countedIn, fromUsual, isMarked, plainUsual, usualCount } from './changes.js';
import { beside, shown, sideOf } from './figures.js';
import { amountOf, DAYS, nounOf } from './nouns.js';
import { inTheLast, nounFor, outageNote, type Push, type Quote, type Scene, typicalIs } from './quote.js';

/** Such as "only 2 orders in the last 7 days". */
function countInWords(count: number, total: Total, days: number, side: number, scene: Scene): string {
  const { summary, soleCounter } = scene;
  if (total !== ACTIVE_DAYS || days === 1)
    return `${amountOf(count, nounFor(total, scene), side)} ${days === Infinity ? 'so far' : inTheLast(days, summary)}`;
  const active = soleCounter ? nounOf(soleCounter).many : 'active';
  if (days === Infinity) return `${active} on ${amountOf(count, DAYS, side)} so far`;
  const some = count === 0 ? 'none' : `${side < 0 ? 'only ' : ''}${shown(count)}`;
  return `${active} on ${some} of the last ${shown(days)} days${outageNote(summary, days)}`;
}

/** Rates are told as the real count, over the days for which the user and the counter have been there. */
export function quoteCount({ total, period, perDays }: Quantity<'count'>, push: Push, scene: Scene): Quote | null {
  const { summary } = scene;
  const { side } = push;
  const activity = period.of(summary);
  const { count, days: countedDays } = countedIn(activity, total, summary);
  const isLate = countedDays < activity.exposureDays;
  const isNew = perDays !== undefined && summary.lifetime.exposureDays <= activity.exposureDays;
  const leastDays = total === ACTIVE_DAYS ? Math.max(1, count) : 1;
  const days = isLate || isNew ? Math.min(period.days, Math.max(leastDays, Math.ceil(countedDays))) : period.days;
  const scale = perDays ? days / perDays : isLate ? countedDays / activity.exposureDays : 1;
  const typical = Math.min(beside(count, Number(push.typical) * scale), total === ACTIVE_DAYS ? days : Infinity);
  if (sideOf(count, typical) !== side) return null;
  const usual = usualCount(period, total, summary);
  const changed = isMarked(count, usual, side) && sideOf(count, plainUsual(usual, total)) === side;
  // Without this, a reader would take plenty of use for a sign of health that got into the list by mistake.
  const lead =
    side > 0 && total.subject === ACTIVITY && total !== ACTIVE_DAYS && !changed ? 'more active than most: ' : '';
  const change = changed ? fromUsual(usual, side, plainUsual(usual, total)) : '';
  const text = `${lead}${countInWords(count, total, days, side, scene)}${change}${typicalIs(typical, push)}`;
  return { text, value: count, typical, changed };
}

export function quoteTrend({ total, period }: Quantity<'trend'>, { side }: Push, scene: Scene): Quote | null {
  const count = total.read(period.of(scene.summary));
  const usual = usualCount(period, total, scene.summary);
  const typical = plainUsual(usual, total);
  if (sideOf(count, typical) !== side) return null;
  const text = `${countInWords(count, total, period.days, side, scene)}${fromUsual(usual, side, typical)}`;
  return { text, value: count, typical, changed: isMarked(count, usual, side) };
}

/**
 * A model smooths shares, so its typical one is a true share only among users with many events. With few, the input is
 * more like the plain count, and the text claims only what is sure to hold.
 */
export function quoteShare({ total, priorEvents }: Quantity<'share'>, push: Push, scene: Scene): Quote | null {
  const { summary, soleCounter, typicalEvents } = scene;
  const { lifetime } = summary;
  const { side } = push;
  const events = EVENTS.read(lifetime);
  const { count, days } = countedIn(lifetime, total, summary);
  const isLate = days < lifetime.exposureDays;
  const isReliable = !isLate && Math.min(events, typicalEvents) >= 2 * priorEvents;
  const smoothed = Number(push.typical) * (events + priorEvents) * (isLate ? days / lifetime.exposureDays : 1);
  const unsmoothed = Number(push.typical) * events * (1 + priorEvents / typicalEvents);
  const typical = beside(count, isReliable ? Math.min(unsmoothed, total.isAmount ? Infinity : events) : smoothed);
  if (total === soleCounter || sideOf(count, typical) !== side) return null;
  const amount = amountOf(count, nounOf(total), side);
  const among = `${total.isAmount ? 'over' : 'in'} ${amountOf(events, nounFor(EVENTS, scene))}`;
  const verdict = side > 0 ? 'more than usual' : count === 0 ? 'unlike most users' : 'less than usual';
  // Much among few events is much for each event, and much among many is much in all. Little is the reverse.
  const isPerEvent = events > 0 && count !== 0 && side > 0 === events <= typicalEvents;
  const when = isLate ? inTheLast(Math.ceil(days), summary) : isPerEvent ? among : 'so far';
  const text = isReliable
    ? `${amount} ${among}${typicalIs(typical, push)} in that many`
    : `${amount} ${when}, ${verdict}`;
  return { text, value: count, typical, changed: false };
}
