import { keyOf, outlineOf, TELLING_EVENTS } from './outline.js';
import type { Sketch } from './sketch.js';
import type { Trail } from './trail.js';

/** A known source's records, from this place in a file. */
export interface Copy {
  from: number;
  sketch: Sketch;
}

/** These two keep the work linear where many files begin alike, or a file has one line over and over. */
const SKETCHES_PER_ANCHOR = 32;
const TRIES_PER_SKETCH = 8;

const endOf = ({ from, sketch }: Copy): number => from + sketch.records;

/** A record or two in common may be chance, unless they adjoin other copies or nothing else is left. */
function withoutChance(copies: Copy[], from: number, to: number): Copy[] {
  const runs: Copy[][] = [];
  for (const [i, copy] of copies.entries()) {
    if (i > 0 && endOf(copies[i - 1]) === copy.from) runs[runs.length - 1].push(copy);
    else runs.push([copy]);
  }
  const isSure = (run: Copy[]): boolean =>
    run.reduce((sum, { sketch }) => sum + sketch.distinct, 0) >= TELLING_EVENTS ||
    (run[0].from === from && endOf(run[run.length - 1]) === to);
  return runs.filter(isSure).flat();
}

/** Finds known sources inside a file that joins them, in any order and among new records. */
export class JoinFinder {
  private readonly byAnchor = new Map<number, Sketch[]>();

  constructor(private readonly trail: Trail) {}

  add(sketch: Sketch): void {
    const alike = this.byAnchor.get(sketch.anchor) ?? [];
    if (alike.length < SKETCHES_PER_ANCHOR) this.byAnchor.set(sketch.anchor, [...alike, sketch]);
  }

  /**
   * Among the records `from` up to `to` of the file that begins at `start` in the trail, and has the sources `before`
   * up to there. In order, and none overlapping.
   */
  copiesIn(start: number, from: number, to: number, before: string[]): Copy[] {
    const copies: Copy[] = [];
    const found = new Set(before);
    let free = from;
    for (const copy of this.candidates(start, from, to)) {
      const { sketch } = copy;
      // The same line twice in one file counts twice.
      if (copy.from < free || (found.has(sketch.source) && sketch.distinct < TELLING_EVENTS)) continue;
      if (outlineOf(this.trail, start + copy.from, sketch.records).hash !== sketch.hash) continue;
      copies.push(copy);
      found.add(sketch.source);
      free = endOf(copy);
    }
    return withoutChance(copies, from, to);
  }

  /** Of those at one place, the longest comes first. */
  private candidates(start: number, from: number, to: number): Copy[] {
    const candidates: Copy[] = [];
    if (this.byAnchor.size === 0) return candidates;
    const tries = new Map<Sketch, number>();
    this.trail.scan(start + from, to - from, (ts, deed, id, index) => {
      const alike = this.byAnchor.get(keyOf(ts, deed, id));
      if (!alike) return;
      for (const sketch of alike) {
        const copy = { from: from + index - sketch.lead, sketch };
        const tried = tries.get(sketch) ?? 0;
        if (copy.from < from || endOf(copy) > to || tried === TRIES_PER_SKETCH) continue;
        tries.set(sketch, tried + 1);
        candidates.push(copy);
      }
    });
    return candidates.sort((a, b) => a.from - b.from || b.sketch.records - a.sketch.records);
  }
}
