import { SESSIONS } from '../../features/measures.js';
import { LIFETIME, type Quantity } from '../../features/quantity.js';
import { countedIn, earlierThan, fromUsual, isMarked } from './changes.js';
import { beside, sideOf } from './figures.js';
import { amountOf } from './nouns.js';
import { inTheLast, nounFor, type Push, type Quote, type Scene, typicalIs } from './quote.js';

/** A ratio of one or more is told as it is. A smaller one is plainer as its two counts. */
export function quoteRatio(quantity: Quantity<'ratio'>, push: Push, scene: Scene): Quote | null {
  const { total, below, period, isTrend } = quantity;
  const { summary } = scene;
  const { side } = push;
  const activity = period.of(summary);
  const [count, divisor] = [total.read(activity), below.read(activity)];
  const isEstimate = [total, below].some((part) => countedIn(activity, part, summary).days < activity.exposureDays);
  const [before, divisorBefore] = [total, below].map((part) => earlierThan(period, part, summary));
  const usual = before && before.days === divisorBefore?.days ? before.count / divisorBefore.count : NaN;
  const compared = isTrend ? usual : Number(push.typical);
  const asCounts = !isTrend && !isEstimate && Math.max(count / divisor, compared) < 1;
  const [value, typical] = asCounts ? [count, beside(count, compared * divisor)] : [count / divisor, compared];
  if (!(divisor > 0) || sideOf(value, typical) !== side) return null;

  const [noun, nounBelow] = [nounFor(total, scene), nounFor(below, scene)];
  const amount = amountOf(value, noun, side);
  const lately = period === LIFETIME ? '' : ` ${inTheLast(period.days, summary)}`;
  if (asCounts) {
    const text = `${amount} in ${amountOf(divisor, nounBelow)}${lately}${typicalIs(typical, push)} in that many`;
    return { text, value, typical, changed: false };
  }
  const per = below === SESSIONS ? 'a session' : `per ${nounBelow.one}`;
  const own = `${amount}${count === 0 ? '' : ` ${per}`}${lately}${isEstimate ? ' (estimated)' : ''}`;
  const comparison = isTrend ? fromUsual(usual, side) : typicalIs(typical, push);
  const text = `${own}${comparison}${count === 0 ? ` ${per}` : ''}`;
  return { text, value, typical, changed: isTrend === true && isMarked(count, usual * divisor, side) };
}
