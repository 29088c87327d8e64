import { ACTIVITY, AGE, EVENTS, type Total } from '../../features/measures.js';
import { LIFETIME, type Topic } from '../../features/quantity.js';
import { daysSilent, type Summary } from '../../features/summary.js';
import { OTHER } from './other.js';
import type { Push, Scene } from './quote.js';
import { isTooNewFor } from './times.js';

/** Somebody who did nothing all week viewed no recipes either. That is their silence again, and no second reason. */
function restatesSilence({ input: { quantity }, side }: Push, { summary }: Scene): boolean {
  if (quantity.total?.passive || (quantity.kind === 'figure' && quantity.period === LIFETIME)) return false;
  if ('period' in quantity) return EVENTS.read(quantity.period.of(summary)) === 0;
  return (
    quantity.kind === 'absence' && side > 0 && summary.recency.daysWithout[quantity.slot] <= daysSilent(summary) + 1
  );
}

/** What an input is about for this user. */
export function subjectOf(push: Push, scene: Scene): string {
  const { subject, quantity } = push.input;
  if (restatesSilence(push, scene)) return ACTIVITY;
  if (quantity.kind === 'absence' && push.side < 0 && isTooNewFor(quantity, scene.summary)) return AGE;
  if (subject !== scene.soleCounter?.subject || !quantity.total) return subject;
  // What the purchases are worth still says something that their number and their times do not.
  return quantity.total.isAmount && quantity.kind !== 'absence' ? quantity.total.name : ACTIVITY;
}

/** Where a push goes when nothing can be said on its own subject. */
export const fallbackSubjectOf = ({ input: { quantity } }: Push): string =>
  (quantity.kind === 'unspoken' && quantity.restsOn) || OTHER;

/** Finds the counter, among those that the inputs read, that counts every one of a user's events. */
export function soleCounterFinder(inputs: Topic[]): (summary: Summary) => Total | undefined {
  const counters = [...new Set(inputs.flatMap(({ quantity }) => quantity.total ?? []))].filter(
    ({ slot, isAmount, passive }) => slot !== undefined && !isAmount && !passive,
  );
  return ({ lifetime }) => {
    const events = EVENTS.read(lifetime);
    return events > 0 ? counters.find(({ read }) => read(lifetime) === events) : undefined;
  };
}
