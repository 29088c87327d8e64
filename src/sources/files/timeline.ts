import { DAY_MS, HOUR_MS } from '../../common/time.js';

/** Events that lie close together. */
interface Stretch {
  first: number;
  last: number;
  count: number;
}

/** The times that a log's clock may follow, and the stragglers outside them. */
export interface Span {
  start: number;
  end: number;
  early: Stretch | null;
  late: Stretch | null;
}

const LONE_GAP_MS = 6 * HOUR_MS;
const TAIL_GAP_MS = DAY_MS;
const HEAD_GAP_MS = 90 * DAY_MS;
const STRAY_SHARE = 0.001;
/** A run of lone events that is longer than this share of the log is how that log goes, not an accident. */
const MAX_LONE_SHARE = 0.25;
const MIN_EVENTS_FOR_HEAD = 100;

const join = (a: Stretch, b: Stretch): Stretch => ({
  first: Math.min(a.first, b.first),
  last: Math.max(a.last, b.last),
  count: a.count + b.count,
});

/** A log's times by the hour, which is enough to find its long pauses. */
export class Timeline {
  readonly hours = new Map<number, Stretch>();
  private hour = -1;
  private current: Stretch = { first: Infinity, last: -Infinity, count: 0 };

  add(ts: number): void {
    const hour = Math.floor(ts / HOUR_MS);
    if (hour !== this.hour) {
      this.hour = hour;
      this.current = this.hours.get(hour) ?? { first: ts, last: ts, count: 0 };
      this.hours.set(hour, this.current);
    }
    const { current } = this;
    if (ts < current.first) current.first = ts;
    if (ts > current.last) current.last = ts;
    current.count++;
  }
}

function stretchesOf(timelines: Timeline[]): Stretch[] {
  const stretches: Stretch[] = [];
  for (const hour of timelines.flatMap(({ hours }) => [...hours.values()]).sort((a, b) => a.first - b.first)) {
    const previous = stretches.at(-1);
    if (previous && hour.first - previous.last <= LONE_GAP_MS) stretches[stretches.length - 1] = join(previous, hour);
    else stretches.push(hour);
  }
  return stretches;
}

/** How many stretches are left without the stragglers at the end. */
function withoutTail(stretches: Stretch[], total: number): number {
  let kept = stretches.length;
  let tail = 0;
  for (let index = stretches.length - 1; index > 0; index--) {
    tail += stretches[index].count;
    const lone = index === kept - 1 && stretches[index].count === 1;
    if (lone && tail > Math.max(1, total * MAX_LONE_SHARE)) return stretches.length - 1;
    const farOff = stretches[index].first - stretches[index - 1].last > TAIL_GAP_MS;
    if (lone || (farOff && tail < total * STRAY_SHARE)) kept = index;
  }
  return kept;
}

/** How many stretches at the start are stragglers. Starting the clock there would observe years of nothing. */
function headOf(stretches: Stretch[], total: number): number {
  let dropped = 0;
  let head = 0;
  for (let index = 1; index < stretches.length && total >= MIN_EVENTS_FOR_HEAD; index++) {
    head += stretches[index - 1].count;
    if (head > 1 && head >= total * STRAY_SHARE) break;
    if (stretches[index].first - stretches[index - 1].last > HEAD_GAP_MS) dropped = index;
  }
  return dropped;
}

export function spanOf(timelines: Timeline[]): Span | null {
  const stretches = stretchesOf(timelines);
  if (stretches.length === 0) return null;
  const total = stretches.reduce(join).count;
  const late = stretches.splice(withoutTail(stretches, total));
  const early = stretches.splice(0, headOf(stretches, total));
  const { first, last } = stretches.reduce(join);
  const joined = (some: Stretch[]): Stretch | null => (some.length > 0 ? some.reduce(join) : null);
  return { start: first, end: last, early: joined(early), late: joined(late) };
}
