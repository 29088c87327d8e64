import type { AttributeValue } from '../../events/entry.js';
import { AGE } from '../../features/measures.js';
import { LIFETIME, type Topic } from '../../features/quantity.js';
import type { Summary } from '../../features/summary.js';

/** One number that the model sees, and what it stands for. */
export interface Input extends Topic {
  name: string;
  /** NaN when it is not known. The model then takes the user to be typical in it. */
  read(summary: Summary): number;
  /** The figure, in the terms of its quantity, that a value of the input stands for. */
  figureOf(input: number): number;
  /** The model sees it less the mean of the user's peers that day. `read` gives the user's own. */
  againstPeers?: true;
  /** For an input made from an attribute. With `value`, it says whether the user has that one. */
  attribute?: { name: string; index: number; value?: AttributeValue | null };
}

export type Read = (summary: Summary) => number;

/** The logarithm of a figure. Differences well below `floor` hardly count. */
export function logged(name: string, topic: Topic, floor: number, figure: Read): Input {
  return {
    name,
    ...topic,
    read: (summary) => Math.log(figure(summary) + floor),
    figureOf: (input) => Math.exp(input) - floor,
  };
}

export const againstPeers = (input: Input): Input => ({ ...input, name: `${input.name}_vs_peers`, againstPeers: true });

/** The logarithm of a recent count over what the user's own history would predict. */
export function trend(name: string, topic: Topic, prior: number, actual: Read, expected: Read): Input {
  return logged(`${name}_trend`, topic, 0, (summary) => (actual(summary) + prior) / (expected(summary) + prior));
}

export function flag(
  name: string,
  subject: string,
  states: [no: string, yes: string],
  holds: (s: Summary) => boolean,
): Input {
  const read: Read = (summary) => (holds(summary) ? 1 : 0);
  return { name, subject, quantity: { kind: 'flag', holds, states }, read, figureOf: (input) => input };
}

/** `words` follow the number of days. A summary cuts outages out of a user's age, but not out of their billing. */
export const inDays = (subject: string, words: string, read: (summary: Summary) => number | null): Topic => ({
  subject,
  quantity: {
    kind: 'figure',
    read,
    unit: 'days',
    period: LIFETIME,
    words: (days) => `${days} ${words}`,
    skipsOutages: subject === AGE,
  },
});
