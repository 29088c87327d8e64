import { readJson, updateJson } from '../../store/json.js';
import type { Store } from '../../store/store.js';
import type { DayRange } from '../../support/time.js';

/** The days on which a shard had events whose ids it no longer knows. Billing is often loaded apart from the rest. */
export type ForgottenDays = Record<'own' | 'passive', DayRange[]>;

const KEY = 'forgottenIds';
const NONE: ForgottenDays = { own: [], passive: [] };

export async function readForgottenDays(store: Store, shard: number): Promise<ForgottenDays> {
  return (await readJson<ForgottenDays>(store, shard, 'meta', KEY)).value ?? NONE;
}

function withDays(ranges: DayRange[], days: Iterable<number>): DayRange[] {
  const all = [...ranges, ...Array.from(days, (day) => ({ firstDay: day, endDay: day + 1 }))];
  const joined: DayRange[] = [];
  for (const range of all.sort((a, b) => a.firstDay - b.firstDay)) {
    const last = joined.at(-1);
    if (last && range.firstDay <= last.endDay) last.endDay = Math.max(last.endDay, range.endDay);
    else joined.push({ ...range });
  }
  return joined;
}

/** Call it before the ids go. */
export async function noteForgotten(
  store: Store,
  shard: number,
  { own, passive }: Record<keyof ForgottenDays, Iterable<number>>,
): Promise<void> {
  await updateJson<ForgottenDays>(store, shard, 'meta', KEY, (held) => ({
    own: withDays((held ?? NONE).own, own),
    passive: withDays((held ?? NONE).passive, passive),
  }));
}
