import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { encodeLines } from '../../src/analysis/simulator/encode.js';
import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { simulate } from '../../src/analysis/simulator/simulate.js';
import type { RejectionReason } from '../../src/core/events/entry.js';
import { seededRandom } from '../../src/support/random.js';
import { DAY_MS, dayOf, midnightOf } from '../../src/support/time.js';

import { CANCELLED, Lives } from '../labels/oracle.js';

export interface LogShape {
  seed: number;
  users: number;
  /** The log goes on to the first noon after this many. */
  events: number;
}

export interface Line {
  /** The event time at which it is sent. */
  ts: number;
  /** Set on a user's event. */
  record?: SimulatedRecord;
  /** With its line break. */
  bytes: Buffer;
  outcome: 'applied' | 'anonymous' | RejectionReason;
}

/** Counted as the log is written, so it owes nothing to the code under test. */
export interface LogFacts {
  lines: number;
  outcomes: Partial<Record<Line['outcome'], number>>;
  firstTs: number;
  lastTs: number;
  lateCancellations: number;
  lives: Lives;
}

const MALFORMED_SHARE = 0.001;
/** Every other cancellation comes this late, so that cohorts are also taken back and learned again under faults. */
const LATE_BY_MS = 3 * DAY_MS;
const LAST_LATE_AT = 0.9;
const WRITE_LINES = 1000;

const DAMAGE: [RejectionReason, (record: SimulatedRecord) => string][] = [
  ['invalid_json', ({ ts }) => `{"ts":${ts},"userId":oops}`],
  ['missing_field', (record) => JSON.stringify({ ...record, ts: undefined })],
  ['invalid_timestamp', (record) => JSON.stringify({ ...record, ts: 'soon' })],
];

/** The same lines at every call. Ending at noon leaves no doubt about which days must close. */
export function* logLines({ seed, users, events }: LogShape): Generator<Line, void> {
  const random = seededRandom(seed, 'damage');
  let [count, cancellations, endTs] = [0, 0, Infinity];
  const late: Line[] = [];
  for (const record of simulate({ users, seed, days: Infinity })) {
    const { ts, userId } = record;
    if (ts >= endTs) return;
    // None is still on its way at the last midnight, so the end state does not depend on when it is read.
    const isEnding = count >= events * LAST_LATE_AT;
    while (late.length > 0 && (late[0].ts <= ts || isEnding)) yield { ...(late.shift() as Line), ts };
    if (++count === events) endTs = midnightOf(dayOf(ts + DAY_MS / 2)) + DAY_MS / 2;
    const bytes = encodeLines([record]);
    const line: Line = userId === '' ? { ts, bytes, outcome: 'anonymous' } : { ts, bytes, outcome: 'applied', record };
    if (record.page === CANCELLED && !isEnding && cancellations++ % 2 === 0)
      late.push({ ...line, ts: ts + LATE_BY_MS });
    else yield line;
    if (userId === '' || random() >= MALFORMED_SHARE) continue;
    const [outcome, damage] = DAMAGE[Math.floor(random() * DAMAGE.length)];
    yield { ts, bytes: Buffer.from(`${damage(record)}\n`), outcome };
  }
}

export async function writeLog(shape: LogShape, path: string): Promise<LogFacts> {
  const facts: LogFacts = {
    lines: 0,
    outcomes: {},
    firstTs: Infinity,
    lastTs: 0,
    lateCancellations: 0,
    lives: new Lives(),
  };
  function* chunks(): Generator<Buffer> {
    const pending: Buffer[] = [];
    for (const { ts, bytes, outcome, record } of logLines(shape)) {
      facts.lines++;
      facts.outcomes[outcome] = (facts.outcomes[outcome] ?? 0) + 1;
      facts.firstTs = Math.min(facts.firstTs, ts);
      facts.lastTs = ts;
      if (record) facts.lives.add(record);
      if (record && record.ts < ts) facts.lateCancellations++;
      if (pending.push(bytes) === WRITE_LINES) yield Buffer.concat(pending.splice(0));
    }
    yield Buffer.concat(pending);
  }
  await pipeline(chunks(), createWriteStream(path));
  return facts;
}
