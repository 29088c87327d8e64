import type { Context } from '../../../engine/context.js';
import { readForgottenDays } from '../../../engine/duplicates/forgotten-days.js';
import { dayOf, holdsDay } from '../../../support/time.js';
import type { Notes } from '../notes.js';
import { dayOfHour } from './hours.js';
import type { StoreKnowledge } from './known-hours.js';
import { SketchShelves } from './sketch-shelf.js';

/** What earlier runs have left. */
export interface Earlier extends StoreKnowledge {
  shelves: SketchShelves;
  /** Whether a past day has such events, but no sketch: they came by a stream, or under an earlier release. */
  hasUnsketched(kind: 'own' | 'passive', day: number): boolean;
}

export interface EarlierSource extends Notes {
  readonly context: Context;
  marks(sources: string[]): Promise<{ offset: number }[]>;
}

/** Undefined for a replay in memory, which has no earlier or later run. */
export async function earlierIn(engine: EarlierSource): Promise<Earlier | undefined> {
  const { store, shards, time, throwaway } = engine.context;
  if (throwaway) return undefined;
  const [counts, ...byShard] = await Promise.all([
    time.counts(),
    ...shards.map((shard) => readForgottenDays(store, shard)),
  ]);
  const forgotten = byShard.flatMap(({ own, passive }) => [...own, ...passive]);
  const shelves = new SketchShelves(engine);
  const today = dayOf(time.clock?.now ?? 0);
  return {
    shelves,
    hasForgottenIds: (hour) => holdsDay(forgotten, dayOfHour(hour)),
    hasUnsketched: (kind, day) =>
      day < today &&
      !shelves.hasFileOn(day) &&
      (kind === 'own' ? counts.hasOwnEvents && counts.on(day).events > 0 : counts.on(day).passive > 0),
    async areApplied(sketches) {
      const marks = await engine.marks(sketches.map(({ source }) => source));
      return marks.map(({ offset }, i) => offset >= sketches[i].records);
    },
  };
}
