import type { AttributeValue } from '../../events/entry.js';
import type { Summary } from '../../features/summary.js';

/** One number that the model sees, and how to tell a person about it. */
export interface Input {
  name: string;
  /** Inputs with the same subject make one reason. The plainest of them comes first. */
  subject: string;
  /** NaN when it is not known. The model then takes the user to be typical in it. */
  read(summary: Summary): number;
  /** The user's own figure, before any smoothing. */
  figure(summary: Summary): number;
  /** The figure that a value of the input stands for. */
  figureOf(input: number): number;
  /** Begins with a capital, or with the figure. */
  describe(figure: string, typical: string): string;
  /** The model sees it less the mean of the user's peers that day. `read` gives the user's own. */
  againstPeers?: true;
  /** For an input made from an attribute. With `value`, it says whether the user has that one. */
  attribute?: { name: string; index: number; value?: AttributeValue | null };
}

export type Read = (summary: Summary) => number;

const capitalised = (words: string): string => words[0].toUpperCase() + words.slice(1);

export const followedBy = (unit: string) => (figure: string, typical: string) =>
  `${figure} ${unit}; typical is ${typical}`;

/** The logarithm of a figure, after `smoothed` has steadied it for users with little history. */
export function logged(
  name: string,
  subject: string,
  unit: string,
  floor: number,
  figure: Read,
  smoothed = figure,
): Input {
  return {
    name,
    subject,
    read: (summary) => Math.log(smoothed(summary) + floor),
    figure,
    figureOf: (input) => Math.exp(input) - floor,
    describe: followedBy(unit),
  };
}

export const againstPeers = (input: Input): Input => ({ ...input, name: `${input.name}_vs_peers`, againstPeers: true });

/** The logarithm of a recent count over what the user's own history would predict. */
export function trend(name: string, subject: string, what: string, prior: number, actual: Read, expected: Read): Input {
  const lead = capitalised(what);
  return {
    name: `${name}_trend`,
    subject,
    read: (summary) => Math.log((actual(summary) + prior) / (expected(summary) + prior)),
    figure: (summary) => (expected(summary) > 0 ? (100 * actual(summary)) / expected(summary) : 100),
    figureOf: (input) => 100 * Math.exp(input),
    describe: (figure, typical) => `${lead}: ${figure}% of this user's usual; typical is ${typical}%`,
  };
}

export function flag(
  name: string,
  subject: string,
  states: [no: string, yes: string],
  holds: (s: Summary) => boolean,
): Input {
  const [no, yes] = states.map(capitalised);
  const read: Read = (summary) => (holds(summary) ? 1 : 0);
  const describe = (figure: string, typical: string): string =>
    `${figure === '1' ? yes : no}, ${figure === typical ? 'like' : 'unlike'} most users`;
  return { name, subject, read, figure: read, figureOf: (input) => input, describe };
}
