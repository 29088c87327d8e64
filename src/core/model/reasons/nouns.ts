import { spelledOut } from '../../../support/format.js';
import type { Total } from '../../features/measures.js';
import { rounded, shown } from './figures.js';

/** The words for a number of something. An amount that has no plural, such as spend, is a `mass`. */
export interface Noun {
  one: string;
  many: string;
  isMass: boolean;
}

const PREPOSITION = /^(to|of|for|in|on|with|from|per|at|by)$/;
const PLURAL = /^\p{L}[\p{L}\d-]*[^sui\W]s$|^menus$/u;
const SAME_FOR_ONE = /^(thumbs|news|series|sms|settings)$/i;
const ENDINGS: [plural: RegExp, singular: string][] = [
  [/^(movie|cookie|selfie|calorie|cache)s$/i, '$1'],
  [/(quiz)zes$/i, '$1'],
  [/([^aeiou])ies$/, '$1y'],
  [/(ch|sh|x|ss|[^aeiou]us)es$/, '$1'],
  [/s$/, ''],
];

function singularOf(word: string): string {
  const [plural, singular] = ENDINGS.find(([ending]) => ending.test(word)) ?? [];
  return plural && !SAME_FOR_ONE.test(word) ? word.replace(plural, singular as string) : word;
}

/** The word that is counted: the last plural before any preposition, as in "sales calls" and "visits to Settings". */
function headOf(words: string[]): number {
  const end = words.findIndex((word, i) => i > 0 && PREPOSITION.test(word));
  return words.findLastIndex((word, i) => (end < 0 || i < end) && PLURAL.test(word));
}

function inflect({ unit, name = '', isAmount = false }: Named): Noun {
  const [words, named] = [unit, spelledOut(name)].map((phrase) => phrase.split(' '));
  // "seconds" alone does not say of what.
  const unsaid = isAmount && words.length === 1 ? named.filter((word) => word !== unit.toLowerCase()) : [];
  if (unsaid.length > 0) words.push('of', ...unsaid);
  const [head, many] = [headOf(words), words.join(' ')];
  if (head >= 0) return { one: words.with(head, singularOf(words[head])).join(' '), many, isMass: false };
  if (unit !== spelledOut(name)) return { one: many, many, isMass: false };
  // The config gave no unit, and the name is no plural.
  return isAmount ? { one: unit, many, isMass: true } : { one: `${unit} event`, many: `${unit} events`, isMass: false };
}

type Named = Pick<Total, 'unit'> & Partial<Pick<Total, 'name' | 'isAmount'>>;
const nouns = new WeakMap<Named, Noun>();

export function nounOf(named: Named): Noun {
  if (!nouns.has(named)) nouns.set(named, inflect(named));
  return nouns.get(named) as Noun;
}

export const DAYS = nounOf({ unit: 'days' });
export const MINUTES = nounOf({ unit: 'minutes' });

/** Such as "1 failed payment", "no boxes" or "spend of 139". A figure that counts for being low says "only". */
export function amountOf(figure: number, { one, many, isMass }: Noun, side = 0): string {
  const printed = rounded(figure);
  if (printed === 0) return `no ${many}`;
  const number = `${side < 0 ? 'only ' : ''}${shown(figure)}`;
  return isMass ? `${many} of ${number}` : `${number} ${printed === 1 ? one : many}`;
}
