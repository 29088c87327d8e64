import { OTHER } from './reasons/other.js';
import type { Reason } from './reasons/reason.js';

export const TOP_REASONS = 3;
/** In log-odds. Anything smaller multiplies the odds by 1.00. */
export const LEAST_CONTRIBUTION = 0.006;
/** A recent change takes the last place from a reason that is at most this many times as strong. */
const WORTH_OF_CHANGE = 2;

/** The words that a ranking, an export or an alert gives for a user: what raises their risk, strongest first. */
export function topReasons(reasons: Reason[]): string[] {
  const raising = reasons.filter(({ subject, contribution }) => contribution > LEAST_CONTRIBUTION && subject !== OTHER);
  const top = raising.slice(0, TOP_REASONS);
  const change = raising.find(({ changed }) => changed);
  const last = TOP_REASONS - 1;
  if (change && !top.includes(change) && WORTH_OF_CHANGE * change.contribution >= top[last].contribution)
    top[last] = change;
  return top.map(({ text }) => text);
}
