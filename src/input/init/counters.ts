import { counted } from '../../support/format.js';
import { isAboutSubscription } from './event-roles.js';
import { anyWord } from './names.js';
import type { Column, EventProfile } from './profile.js';
import { Items, type Line } from './yaml-text.js';

const MAX_COUNTED_EVENTS = 12;
const MAX_SUMS_PER_EVENT = 2;
const MAX_OTHER_EVENTS = 200;
const AMOUNT = anyWord(
  'amount|price|revenue|total|value|spend|cost|quantity|qty|items|clicks|count|duration|length|seconds|minutes|hours|distance|km|bytes|points',
);
/** A plan's price or a running total rides along on events, and adding it up means nothing. */
const NOT_OF_THE_EVENT = anyWord('plan|monthly|unit|lifetime|traits|user|context|previous|screen');

const isAmount = ({ filled, onlyAmounts, namedLikeId, lastWords, words }: Column): boolean =>
  filled > 0 && onlyAmounts && !namedLikeId && AMOUNT.test(lastWords) && !NOT_OF_THE_EVENT.test(words);

/** `summed` has the field name of each path that a counter sums. */
export function guessCounters(
  { countable, uncountable }: { countable: EventProfile[]; uncountable: string[] },
  nameColumn: (wanted: string, prefix: string) => string,
) {
  const summed = new Map<string, string>();
  const counters = countable.slice(0, MAX_COUNTED_EVENTS).flatMap(({ name: event, count, columns }): Line[] => {
    const name = nameColumn(event, 'event');
    const sums = [...columns]
      .filter((column) => isAmount(column) && !isAboutSubscription(event))
      .slice(0, MAX_SUMS_PER_EVENT)
      .map(({ path, words, lastWords }) => {
        const sum = summed.get(path) ?? (words.match(/[a-z\d]+/g) ?? []).join('_');
        if (!summed.has(path)) summed.set(path, [...summed.values()].includes(sum) ? `${sum}_${summed.size}` : sum);
        return { value: { name: nameColumn(`${name} ${lastWords}`, 'sum'), events: [event], sum: summed.get(path) } };
      });
    return [{ value: { name, events: [event] }, why: `Seen ${counted(count, 'time')}.` }, ...sums];
  });
  const others = [...countable.slice(MAX_COUNTED_EVENTS).map(({ name }) => name), ...uncountable];
  const lines: Line[] = [];
  if (counters.length > 0) {
    const why = `The commonest events${summed.size > 0 ? ', with the sum of each amount that they carry' : ''}.`;
    lines.push({ key: 'counters', value: new Items(counters), why });
  }
  if (others.length > 0) {
    lines.push({
      key: 'otherEvents',
      value: others.slice(0, MAX_OTHER_EVENTS),
      why: 'Seen too, but given no counter.',
    });
  }
  return { lines, summed };
}
