import { DAY_MS, HOUR_MS } from '../../support/time.js';
import { eventsForLeap, LEAST_FOR_LEAP, STRAY_SHARE } from './leaps.js';

/** Events that lie close together. */
interface EventRun {
  first: number;
  last: number;
  count: number;
}

/** The times that a log's clock may follow, and the stragglers outside them. */
export interface LogExtent {
  start: number;
  end: number;
  early: EventRun | null;
  late: EventRun | null;
}

const LONE_GAP_MS = 6 * HOUR_MS;
const TAIL_GAP_MS = DAY_MS;
const HEAD_GAP_MS = 90 * DAY_MS;
/** Fewer events than this say nothing of what a usual pause is. */
const MIN_EVENTS_FOR_LONE = 3;
/** More lone events than this are how that log goes, not an accident. */
const MAX_LONE_SHARE = 0.1;
/** In a smaller log, any few events may be a real part of it. */
const MIN_EVENTS_FOR_STRAYS = 100;

const join = (a: EventRun, b: EventRun): EventRun => ({
  first: Math.min(a.first, b.first),
  last: Math.max(a.last, b.last),
  count: a.count + b.count,
});

/** A log's times by the hour, which is enough to find its long pauses. */
export class Timeline {
  readonly hours = new Map<number, EventRun & { lastId: number }>();
  private hour = -1;
  private current = { first: Infinity, last: -Infinity, count: 0, lastId: 0 };

  /** `id` is a hash of the eventId, or 0. A straggler that is sent again is still alone. */
  add(ts: number, id = 0): void {
    const hour = Math.floor(ts / HOUR_MS);
    if (hour !== this.hour) {
      this.hour = hour;
      this.current = this.hours.get(hour) ?? { first: ts, last: ts, count: 0, lastId: 0 };
      this.hours.set(hour, this.current);
    }
    const { current } = this;
    if (id !== 0 && id === current.lastId && ts === current.last) return;
    current.lastId = id;
    if (ts < current.first) current.first = ts;
    if (ts > current.last) current.last = ts;
    current.count++;
  }

  /** For a file that repeats another's records, which count once. */
  dropCopiesOf(other: Timeline): void {
    for (const [hour, { first, last, count }] of other.hours) {
      const own = this.hours.get(hour);
      if (own?.first === first && own.last === last && own.count === count) this.hours.delete(hour);
    }
  }
}

function runsOf(timelines: Timeline[]): EventRun[] {
  const runs: EventRun[] = [];
  const sorted = timelines.flatMap(({ hours }) => [...hours.values()]).sort((a, b) => a.first - b.first);
  for (const [i, { lastId, ...hour }] of sorted.entries()) {
    // A straggler is not backed by its copy in another file.
    if (lastId !== 0 && hour.count === 1 && sorted[i - 1]?.last === hour.last && sorted[i - 1].lastId === lastId)
      continue;
    const previous = runs.at(-1);
    if (previous && hour.first - previous.last <= LONE_GAP_MS) runs[runs.length - 1] = join(previous, hour);
    else runs.push(hour);
  }
  return runs;
}

/** How many runs are left without the stragglers at the end. */
function withoutTail(runs: EventRun[], total: number): number {
  const pauseBefore = (index: number): number => runs[index].first - runs[index - 1].last;
  let longestPause = 0;
  let before = runs[0].count;
  for (let index = 1; index < runs.length; index++) {
    const tail = total - before;
    const unusual = before >= MIN_EVENTS_FOR_LONE && pauseBefore(index) > 2 * longestPause;
    const allLone = tail === runs.length - index && tail <= Math.max(1, total * MAX_LONE_SHARE);
    const isFew = tail < total * STRAY_SHARE || (unusual && total >= MIN_EVENTS_FOR_STRAYS && tail < LEAST_FOR_LEAP);
    if ((unusual && allLone) || (pauseBefore(index) > TAIL_GAP_MS && isFew)) return index;
    longestPause = Math.max(longestPause, pauseBefore(index));
    before += runs[index].count;
  }
  return runs.length;
}

/** How many runs at the start are stragglers. Starting the clock there would observe years of nothing. */
function headOf(runs: EventRun[], total: number): number {
  let dropped = 0;
  let head = 0;
  for (let index = 1; index < runs.length && total >= MIN_EVENTS_FOR_STRAYS; index++) {
    head += runs[index - 1].count;
    if (head >= eventsForLeap(total)) break;
    if (runs[index].first - runs[index - 1].last > HEAD_GAP_MS) dropped = index;
  }
  return dropped;
}

export function extentOf(timelines: Timeline[]): LogExtent | null {
  const runs = runsOf(timelines);
  if (runs.length === 0) return null;
  const total = runs.reduce(join).count;
  const late = runs.splice(withoutTail(runs, total));
  const early = runs.splice(0, headOf(runs, total));
  const { first, last } = runs.reduce(join);
  const joined = (some: EventRun[]): EventRun | null => (some.length > 0 ? some.reduce(join) : null);
  return { start: first, end: last, early: joined(early), late: joined(late) };
}
