import { createWriteStream, existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { encodeLines } from '../../src/analysis/simulator/encode.js';
import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { simulate } from '../../src/analysis/simulator/simulate.js';
import { note } from '../../src/app/cli/output.js';
import { hashText } from '../../src/support/hash.js';
import { dayOf, HOUR_MS } from '../../src/support/time.js';

export const CACHE = fileURLToPath(new URL('../../.cache/bench', import.meta.url));

/** The full Sparkify log. Simulated users are about as active. */
const FULL_LOG = { events: 26_000_000, users: 22_000 };

const GROUP_RECORDS = 1200;

/** A simulated log that is read a piece at a time. The same arguments give the same log. */
export class Log {
  /** The time of the last record handed out. */
  lastTs = 0;
  private readonly records: Iterator<SimulatedRecord, void>;

  constructor(users: number, days = Infinity) {
    this.records = simulate({ users, days, seed: 1 });
  }

  /** As many as make that many events in two months. */
  static usersFor(events: number): number {
    return Math.ceil((events * FULL_LOG.users) / FULL_LOG.events);
  }

  static sizedFor(events: number): Log {
    return new Log(Log.usersFor(events));
  }

  /** The latest day that the records so far make a worker open. The hour covers its grace period. */
  get openedDay(): number {
    return dayOf(this.lastTs - HOUR_MS);
  }

  take(count: number): SimulatedRecord[] {
    const records: SimulatedRecord[] = [];
    while (records.length < count) {
      const { done, value } = this.records.next();
      if (done) break;
      records.push(value);
    }
    this.lastTs = records.at(-1)?.ts ?? this.lastTs;
    return records;
  }

  /** The next `count` records, in groups. */
  *groups(count = Infinity): Generator<SimulatedRecord[]> {
    for (let left = count; left > 0; left -= GROUP_RECORDS) {
      const records = this.take(Math.min(left, GROUP_RECORDS));
      if (records.length === 0) return;
      yield records;
    }
  }

  *text(count: number): Generator<Buffer> {
    for (const records of this.groups(count)) yield encodeLines(records);
  }
}

/** The path of a JSON Lines log. Its name holds a hash of its opening, so a changed simulator makes a new one. */
export async function cachedLog(events: number): Promise<string> {
  const opening = JSON.stringify(Log.sizedFor(events).take(20_000));
  const path = join(CACHE, `log-${events}-${hashText(opening).toString(16)}.jsonl`);
  if (existsSync(path)) return path;
  note(`Writing ${path}, once.`);
  mkdirSync(CACHE, { recursive: true });
  await pipeline(Log.sizedFor(events).text(events), createWriteStream(`${path}.draft`));
  renameSync(`${path}.draft`, path);
  return path;
}
