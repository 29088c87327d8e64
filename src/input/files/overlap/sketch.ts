import { hourOf } from './hours.js';
import type { Outline } from './outline.js';
import { isEvent, mixRecord, type Trail } from './trail.js';

/** What is kept of one source's records to compare other files with. It names no user. */
export interface Sketch extends Outline {
  source: string;
  /** The file that first brought it. */
  file: string;
  /** The digest of each hour that it counts. */
  hours: number[];
  /** A few of its events in time order, as pairs of time and `probeOf`. */
  probes: number[];
}

/** Leaves out the id, which one of two copies may lack. The last bit says whether there was one. */
export const probeOf = (ts: number, deed: number, id: number): number =>
  ((mixRecord(ts, deed, 0, 0) >> 2) & ~1) | (id === 0 ? 0 : 1);

/** Two downloads share their ends, so these are always taken. */
const EDGE_PROBES = 4;
const LEAST_PROBES = 48;
/** Where every event has an id, they are only needed against a copy that is read without. */
const SHARE_WITH_IDS = 0.25;

type Probe = [ts: number, probe: number];

/** Keeps the `EDGE_PROBES` first by `sign` times their time. */
function keepEdge(edge: Probe[], probe: Probe, sign: number): void {
  let at = Math.min(edge.length, EDGE_PROBES - 1);
  for (; at > 0 && sign * probe[0] < sign * edge[at - 1][0]; at--) edge[at] = edge[at - 1];
  edge[at] = probe;
}

/** Evenly through the file, with its first and last events both by line and by time. */
export function probesOf(trail: Trail, start: number, outline: Outline, skipped: ReadonlySet<number>): number[] {
  const { records, events, withIds } = outline;
  const wanted = Math.max(LEAST_PROBES, 2 * Math.sqrt(events)) * (withIds === events ? SHARE_WITH_IDS : 1);
  const stride = Math.ceil(events / wanted);
  const [spread, earliest, latest]: Probe[][] = [[], [], []];
  let seen = 0;
  trail.scan(start, records, (ts, deed, id) => {
    if (!isEvent(deed)) return;
    const isTaken = seen % stride === 0 || seen < EDGE_PROBES || seen >= events - EDGE_PROBES;
    seen++;
    if (skipped.size > 0 && skipped.has(hourOf(ts))) return;
    const isEarly = earliest.length < EDGE_PROBES || ts < earliest[EDGE_PROBES - 1][0];
    const isLate = latest.length < EDGE_PROBES || ts > latest[EDGE_PROBES - 1][0];
    if (!isTaken && !isEarly && !isLate) return;
    const probe: Probe = [ts, probeOf(ts, deed, id)];
    if (isTaken) spread.push(probe);
    if (isEarly) keepEdge(earliest, probe, 1);
    if (isLate) keepEdge(latest, probe, -1);
  });
  const distinct = new Map([...spread, ...earliest, ...latest].map((probe) => [probe[1], probe]));
  return [...distinct.values()].sort((a, b) => a[0] - b[0]).flat();
}
