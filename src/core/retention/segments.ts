import { dayOf, midnightOf } from '../../support/time.js';
import { type Definitions, LEVEL } from '../business/definitions.js';
import type { AttributeValue } from '../events/entry.js';
import type { AttributeHistory } from '../profile/attributes.js';
import { type Ledger, modelLedger, type Profile } from '../profile/profile.js';
import { equalGroups } from './equal-groups.js';
import type { Segment } from './schema.js';
import type { Spell } from './spells.js';
import { LEAST_AT_RISK } from './survival.js';
import type { Watch } from './watch.js';

/** The value at joining, or else the first that came. The user is in its segment only from `fromDay` on. */
export interface EarlyValue {
  value: AttributeValue;
  fromDay: number;
}

const MOST_VALUES = 6;
const RANGES = 4;

/** Rolled-up days keep only their last level. Leavers are rolled up less, so nobody's older levels are read. */
function levelHistory({ archive, days }: Ledger, firstKeptDay: number): AttributeHistory {
  return [...(archive ? [archive] : []), ...days].flatMap(({ paid, paidAt }) =>
    paid === null ? [] : { ts: Math.max(paidAt, midnightOf(firstKeptDay) - 1), value: paid ? 'paid' : 'free' },
  );
}

function earlyValueOf(history: AttributeHistory, { originDay }: Spell): EarlyValue | null {
  if (history.length === 0) return null;
  const firstKnownDay = Math.max(originDay, dayOf(history[0].ts));
  const { value } = history.findLast(({ ts }) => dayOf(ts) <= firstKnownDay) ?? history[0];
  // Only those who stay get a later value, so the days before it must not be counted in its favour.
  return { value, fromDay: firstKnownDay > originDay ? firstKnownDay + 1 : originDay };
}

/** In the order of `segmentNamesOf`. A value that comes with a cancellation is not among them. */
export function earlyValuesOf(profile: Profile, spell: Spell, { parts }: Definitions, watch: Watch) {
  const ledger = modelLedger(profile);
  const levels = parts.includes(LEVEL) ? [levelHistory(ledger, watch.firstKeptDay)] : [];
  return [...ledger.attributes, ...levels].map((history) => earlyValueOf(history, spell));
}

type Held = { value: AttributeValue; size: number };
type Group = { segment: Segment; values: AttributeValue[] };

function rangesOf(held: Held[]): Group[] {
  const rising = held.toSorted((a, b) => Number(a.value) - Number(b.value));
  return equalGroups(rising, RANGES, LEAST_AT_RISK.start).map((group) => {
    const values = group.map(({ value }) => Number(value));
    const [from, to] = [values[0], values[values.length - 1]];
    return { segment: from === to ? { kind: 'value', value: from } : { kind: 'range', from, to }, values };
  });
}

function commonValuesOf(held: Held[]): Group[] {
  const inOrder = ({ value: a }: Held, { value: b }: Held): number =>
    typeof a === 'number' && typeof b === 'number' ? a - b : String(a) < String(b) ? -1 : 1;
  return held
    .filter(({ size }) => size >= LEAST_AT_RISK.start)
    .sort((a, b) => b.size - a.size || inOrder(a, b))
    .slice(0, MOST_VALUES)
    .sort(inOrder)
    .map(({ value }) => ({ segment: { kind: 'value', value }, values: [value] }));
}

/** The commonest values, or ranges where most users have one of many numbers. What is left is for "others". */
export function groupValues(values: AttributeValue[]): Group[] {
  const sizes = new Map<AttributeValue, number>();
  for (const value of values) sizes.set(value, (sizes.get(value) ?? 0) + 1);
  const held = Array.from(sizes, ([value, size]): Held => ({ value, size }));
  const numbers = held.filter(({ value }) => typeof value === 'number');
  const areMostlyNumbers = numbers.reduce((sum, { size }) => sum + size, 0) > values.length / 2;
  return areMostlyNumbers && numbers.length > MOST_VALUES ? rangesOf(numbers) : commonValuesOf(held);
}
