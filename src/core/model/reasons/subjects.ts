import { ACTIVITY, AGE, EVENTS, type Total } from '../../features/measures.js';
import { daysSilent, type Summary } from '../../features/summary.js';
import { OTHER } from './other.js';
import type { Push, Scene } from './quote.js';
import { isTooNewFor } from './times.js';

/** Somebody who did nothing all week viewed no recipes either. That is their silence again, and no second reason. */
function restatesSilence({ input: { quantity }, side }: Push, { summary }: Scene): boolean {
  if (!('total' in quantity) || quantity.total.passive) return false;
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
  if (!('total' in quantity) || subject !== scene.soleCounter?.subject) return subject;
  // What the purchases are worth still says something that their number and their times do not.
  return quantity.total.isAmount && quantity.kind !== 'absence' ? quantity.total.name : ACTIVITY;
}

/** Where a push goes when nothing can be said on its own subject. */
export const fallbackSubjectOf = ({ input: { quantity } }: Push): string =>
  (quantity.kind === 'unspoken' && quantity.restsOn) || OTHER;

/** A counter that counts every one of a user's events. */
export function soleCounterOf(pushes: Push[], { lifetime }: Summary): Total | undefined {
  const events = EVENTS.read(lifetime);
  for (const { input } of pushes) {
    const total = 'total' in input.quantity ? input.quantity.total : EVENTS;
    if (total.slot !== undefined && !total.isAmount && !total.passive && events > 0 && total.read(lifetime) === events)
      return total;
  }
}
