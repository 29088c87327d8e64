import { capitalised } from '../../../support/format.js';
import { ACTIVITY } from '../../features/measures.js';
import { chooseQuote } from './choose.js';
import { OTHER, otherReason } from './other.js';
import type { Push, Scene } from './quote.js';
import type { Reason } from './reason.js';
import { fallbackSubjectOf, subjectOf } from './subjects.js';

const sumOf = (pushes: Push[]): number => pushes.reduce((sum, { contribution }) => sum + contribution, 0);

function reasonFor(subject: string, pushes: Push[], scene: Scene): Reason | null {
  const contribution = sumOf(pushes);
  const chosen = chooseQuote(subject, pushes, contribution, scene);
  if (!chosen) return null;
  const { name, quantity } = chosen.push.input;
  const { text, value, typical, changed } = chosen.quote;
  // An attribute's name stays as the config spells it.
  const sentence = quantity.kind === 'label' ? text : capitalised(text);
  return { feature: name, subject, text: sentence, value, typical, changed, contribution };
}

/** One reason for each subject, the strongest push upwards first. Their contributions add up to those of `pushes`. */
export function reasonsOf(pushes: Push[], scene: Scene): Reason[] {
  const bySubject = new Map<string, Push[]>();
  const add = (subject: string, push: Push): void => {
    if (!bySubject.get(subject)?.push(push)) bySubject.set(subject, [push]);
  };
  for (const push of pushes) if (push.contribution !== 0) add(subjectOf(push, scene), push);

  const reasons: Reason[] = [];
  // Activity comes last, since other subjects may fall back on it.
  for (const subject of [...[...bySubject.keys()].filter((key) => key !== ACTIVITY), ACTIVITY]) {
    const own = bySubject.get(subject) ?? [];
    const reason = reasonFor(subject, own, scene);
    if (reason) reasons.push(reason);
    else for (const push of own) add(subject === ACTIVITY ? OTHER : fallbackSubjectOf(push), push);
  }
  const rest = bySubject.get(OTHER);
  if (rest) reasons.push(otherReason(rest, sumOf(rest)));
  return reasons.sort((a, b) => b.contribution - a.contribution);
}
