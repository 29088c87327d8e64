import type { Hour } from './hours.js';
import { type Outline, TELLING_EVENTS } from './outline.js';
import type { Sketch } from './sketch.js';

/** What only a store can say. */
export interface StoreKnowledge {
  /** Whether each source has been applied to its end. */
  areApplied(sketches: Sketch[]): Promise<boolean[]>;
  hasForgottenIds(hour: number): boolean;
}

/** About 30 MB. Files that repeat the hours beyond these get a warning instead. */
const MAX_HOURS = 500_000;

/** Knows the hours whose events another source has exactly, in whatever order, and so need not count again. */
export class KnownHours {
  private readonly byDigest = new Map<number, Sketch>();
  /** Those of this run, and those known to be in the store. A killed run may have left others unfinished. */
  private readonly counted = new Set<string>();

  constructor(private readonly store: StoreKnowledge | null) {}

  add(sketch: Sketch, isOfThisRun: boolean): void {
    if (isOfThisRun) this.counted.add(sketch.source);
    for (const digest of sketch.hours) {
      const held = this.byDigest.get(digest);
      if (held ? isOfThisRun && !this.counted.has(held.source) : this.byDigest.size < MAX_HOURS)
        this.byDigest.set(digest, sketch);
    }
  }

  /**
   * The hours to leave out of a source, and who has them. That is all of them if it is a part of what is known, or the
   * same in another order. Otherwise an equal hour may be chance, unless its ids say so and the store cannot.
   */
  async of(source: string, { distinct }: Outline, hours: Hour[]): Promise<Map<number, Sketch>> {
    const holderOf = ({ digest }: Hour): Sketch => this.byDigest.get(digest) as Sketch;
    const held = hours.filter((hour) => (holderOf(hour)?.source ?? source) !== source);
    const isWhole = (some: Hour[]): boolean => some.length === hours.length && distinct >= TELLING_EVENTS;
    const chosen = (some: Hour[]): Hour[] =>
      isWhole(some) ? some : some.filter(({ hour, allHaveIds }) => allHaveIds && this.store?.hasForgottenIds(hour));
    const unsure = [...new Set(chosen(held).map(holderOf))].filter((sketch) => !this.counted.has(sketch.source));
    const applied = unsure.length === 0 ? [] : await this.store?.areApplied(unsure);
    for (const [i, sketch] of unsure.entries()) if (applied?.[i]) this.counted.add(sketch.source);
    const sure = chosen(held.filter((hour) => this.counted.has(holderOf(hour).source)));
    return new Map(sure.map((hour) => [hour.hour, holderOf(hour)]));
  }
}
