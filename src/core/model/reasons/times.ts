import type { Quantity } from '../../features/quantity.js';
import { daysSilent, hasBeenActive, type Summary } from '../../features/summary.js';
import { isLongSilence, usualGap } from './changes.js';
import { inTenths, shown, sideOf } from './figures.js';
import { amountOf, DAYS, MINUTES, nounOf } from './nouns.js';
import { outageNote, type Push, type Quote, type Scene, typicalIs } from './quote.js';

/** A typical absence this near to the longest that is known stands for that one. Peers' means blur it. */
const NEARLY_ALL = 0.9;

const wholeDays = (days: number, side: number): string => (days === 0 ? 'less than a day' : amountOf(days, DAYS, side));

export function quoteSilence({ isTrend }: Quantity<'silence'>, push: Push, scene: Scene): Quote | null {
  const { summary, soleCounter } = scene;
  const { side } = push;
  const [days, gap] = [Math.floor(daysSilent(summary)), usualGap(summary)];
  const typical = isTrend ? gap : inTenths(Number(push.typical));
  if (sideOf(days, typical) !== side || (side < 0 && !hasBeenActive(summary))) return null;
  const { one, many } = soleCounter ? nounOf(soleCounter) : { one: 'activity', many: 'activity' };
  const changed = side > 0 && isLongSilence(days, gap);
  const own = `${wholeDays(days, side)} ${side > 0 ? `without ${many}` : `since the last ${one}`}`;
  const rhythm = changed || isTrend ? `, when their usual gap is ${amountOf(gap, DAYS)}` : '';
  const text = `${own}${outageNote(summary, daysSilent(summary))}${rhythm}${isTrend ? '' : typicalIs(typical, push)}`;
  return { text, value: days, typical, changed };
}

/** Whether a user's days without something are all the days that they have been known. */
export function isTooNewFor({ slot }: Quantity<'absence'>, { lifetime, windows }: Summary): boolean {
  const longest = windows[windows.length - 1];
  return longest.counts[slot] === 0 && lifetime.exposureDays <= longest.exposureDays;
}

/** The time of day is not kept, so only whole days are told. */
export function quoteAbsence(quantity: Quantity<'absence'>, push: Push, { summary }: Scene): Quote | null {
  const { total, slot, mostDays } = quantity;
  const { side } = push;
  const isNew = isTooNewFor(quantity, summary);
  const isOpen = !isNew && summary.windows[summary.windows.length - 1].counts[slot] === 0;
  const exactDays = isOpen ? mostDays : summary.recency.daysWithout[slot];
  const days = Math.floor(exactDays);
  const typical = Number(push.typical) >= NEARLY_ALL * mostDays ? mostDays : inTenths(Number(push.typical));
  if (sideOf(days, typical) !== side) return null;
  const { one, many } = nounOf(total);
  const what = side > 0 ? `without ${many}` : isNew ? 'since first being seen' : `since the last ${one}`;
  const own = `${isOpen ? `${days} or more days` : wholeDays(days, side)} ${what}${outageNote(summary, exactDays)}`;
  const others = `${shown(typical)}${typical === mostDays || (isNew && side < 0) ? ' or more' : ''}`;
  return { text: `${own}${typicalIs(others, push)}`, value: days, typical, changed: false };
}

export function quoteFigure(quantity: Quantity<'figure'>, push: Push, { summary }: Scene): Quote | null {
  const { unit, read, words, skipsOutages } = quantity;
  const { side } = push;
  const [own, others] = [read(summary) ?? NaN, Number(push.typical)];
  const scale = unit === 'hours' && Math.max(own, others) < 2 ? 60 : 1;
  const [value, typical] = [unit === 'days' ? Math.floor(own) : inTenths(scale * own), inTenths(scale * others)];
  if (sideOf(value, typical) !== side) return null;
  const noun = scale === 1 ? nounOf(quantity) : MINUTES;
  const amount =
    unit === 'days' ? wholeDays(value, side) : value === 0 ? `0 ${noun.many}` : amountOf(value, noun, side);
  const text = `${words(amount)}${skipsOutages ? outageNote(summary, own) : ''}${typicalIs(typical, push)}`;
  return { text, value, typical, changed: false };
}
