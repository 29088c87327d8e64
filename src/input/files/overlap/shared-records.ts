import { hourOf } from './hours.js';
import { TELLING_EVENTS } from './outline.js';
import { probeOf, type Sketch } from './sketch.js';
import { isEvent, type Trail } from './trail.js';

/** A source of this run. */
export interface Counted {
  sketch: Sketch;
  /** Where its records begin in the trail. */
  start: number;
  skippedHours: ReadonlySet<number>;
}

/** A stretch of time in which two sources have the same records, and no id tells so. */
export interface Overlap {
  one: Sketch;
  other: Sketch;
  first: number;
  last: number;
}

/** Keeps the work linear where every file has one and the same record. */
const SKETCHES_PER_PROBE = 4;
const CHANCE = 0.01;

const firstOf = ({ probes }: Sketch): number => probes[0];
const lastOf = ({ probes }: Sketch): number => probes[probes.length - 2];

function longestStreak(places: number[]): number {
  let [longest, streak] = [0, 0];
  for (const [i, place] of places.entries()) {
    streak = place === places[i - 1] + 1 ? streak + 1 : 1;
    longest = Math.max(longest, streak);
  }
  return longest;
}

/**
 * Judges the probes of `one` that were found in `other`. Shards of a log that has identical lines share a few scattered
 * ones. A real overlap has most of those in the time that both cover, or most of `other`, or an unbroken streak.
 */
function judge(one: Sketch, other: Sketch, found: Set<number>): Overlap | null {
  const times = one.probes.filter((_, at) => at % 2 === 0);
  const places = [...found].sort((a, b) => a - b);
  const firstTried = times.findIndex((ts) => ts >= firstOf(other));
  const lastTried = times.findLastIndex((ts) => ts <= lastOf(other));
  const [hits, tried, streak] = [places.length, lastTried - firstTried + 1, longestStreak(places)];
  const isMostOfOther = 2 * hits * (one.events / times.length) > other.events;
  const isStreak = tried * ((hits - streak + 1) / (tried - streak + 2)) ** streak < CHANCE;
  if (2 * hits <= tried && !(hits >= TELLING_EVENTS && (isMostOfOther || isStreak))) return null;
  const [firstHit, lastHit] = [places[0], places[hits - 1]];
  return {
    one,
    other,
    first: firstHit === firstTried ? Math.max(firstOf(one), firstOf(other)) : times[firstHit],
    last: lastHit === lastTried ? Math.min(lastOf(one), lastOf(other)) : times[lastHit],
  };
}

/** Those whose time meets another's. */
function crowded(sketches: Sketch[]): Set<Sketch> {
  const meeting = new Set<Sketch>();
  let furthest: Sketch | undefined;
  for (const sketch of sketches.filter(({ probes }) => probes.length > 0).sort((a, b) => firstOf(a) - firstOf(b))) {
    if (furthest && firstOf(sketch) <= lastOf(furthest)) meeting.add(sketch).add(furthest);
    if (!furthest || lastOf(sketch) > lastOf(furthest)) furthest = sketch;
  }
  return meeting;
}

/** The probes of many sketches by their value, less its last bit. Each is a number, since there may be a million. */
class ProbeIndex {
  private readonly latest = new Map<number, number>();
  private readonly earlier: number[] = [];
  private readonly sketches: Sketch[] = [];
  private readonly places: number[] = [];

  add(sketch: Sketch): void {
    for (let place = 0; 2 * place < sketch.probes.length; place++) {
      const key = sketch.probes[2 * place + 1] >> 1;
      this.earlier.push(this.latest.get(key) ?? -1);
      this.latest.set(key, this.places.push(place) - 1);
      this.sketches.push(sketch);
    }
  }

  /** Adds the places of the probes that are this event. Where both have an id, that settles it. */
  find(ts: number, probe: number, except: Sketch, found: Map<Sketch, Set<number>>): void {
    let at = this.latest.get(probe >> 1) ?? -1;
    for (let left = SKETCHES_PER_PROBE; at >= 0 && left > 0; at = this.earlier[at], left--) {
      const [sketch, place] = [this.sketches[at], this.places[at]];
      if (sketch === except || sketch.probes[2 * place] !== ts || probe & sketch.probes[2 * place + 1] & 1) continue;
      found.set(sketch, (found.get(sketch) ?? new Set<number>()).add(place));
    }
  }
}

/** Looks for each source's probes among all the records of this run's other sources. */
export function findOverlaps(trail: Trail, counted: Counted[], earlier: Sketch[]): Overlap[] {
  const meeting = crowded([...earlier, ...counted.map(({ sketch }) => sketch)]);
  if ([...meeting].every(({ events, withIds }) => withIds === events)) return [];
  const index = new ProbeIndex();
  for (const sketch of meeting) index.add(sketch);
  return counted.flatMap(({ sketch, start, skippedHours }) => {
    if (!meeting.has(sketch)) return [];
    const found = new Map<Sketch, Set<number>>();
    trail.scan(start, sketch.records, (ts, deed, id) => {
      if (isEvent(deed) && !(skippedHours.size > 0 && skippedHours.has(hourOf(ts))))
        index.find(ts, probeOf(ts, deed, id), sketch, found);
    });
    return [...found].flatMap(([one, places]) => judge(one, sketch, places) ?? []);
  });
}
