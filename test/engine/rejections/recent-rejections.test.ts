import { beforeEach, describe, expect, it } from 'vitest';
import { RejectionLog } from '../../../src/app/worker/rejection-log.js';
import { EntryList } from '../../../src/core/events/entry-list.js';
import { Engine } from '../../../src/engine/engine.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../src/support/time.js';
import { at, defaultReader } from '../../support/events.js';

const reader = defaultReader();
const GOOD = { ts: at(0), userId: 'a', page: 'Home' };
const many = (count: number, record: object = GOOD) => Array.from({ length: count }, () => record);
const [good, bad] = [(count: number) => many(count), (count: number) => many(count, { ...GOOD, ts: 'soon' })];
const entriesOf = (records: object[]) => records.map((record, offset) => ({ ...reader.fromValue(record, 0), offset }));

let [engine, now]: [Engine, number] = [];
beforeEach(async () => {
  now = at(1);
  const options = { definitions: reader.config.definitions, settings: { shards: 2, maxSessionsPerDay: 1 } };
  engine = await Engine.open(new MemoryStore(), { ...options, wallTime: () => now });
});

const post = (records: object[], origin = 'app') =>
  engine.submit({ entries: entriesOf(records), locate: ({ offset }) => `record ${offset}`, origin, digest: '' });

/** Each key is "topic/partition". */
async function consume(partitions: Record<string, object[]>) {
  const batches = Object.entries(partitions).map(([source, records]) => ({
    source,
    origin: source.split('/')[0],
    from: 0,
    to: records.length,
    entries: EntryList.of(entriesOf(records)),
    locate: ({ offset }) => `${source} ${offset}`,
  }));
  engine.recentRejections.noteTopics(batches, await engine.apply(batches));
}

const flagged = () =>
  engine.recentRejections.sources().map((each) => `${each.source} ${each.rejected}/${each.recent} ${each.reason}`);

describe('a source whose latest records are nearly all rejected', () => {
  it('is noticed at the fifth, by its commonest reason, and cleared by good ones', async () => {
    await post(bad(4));
    expect(flagged()).toEqual([]);
    await post([{}]);
    expect(flagged()).toEqual(['app 5/5 invalid_timestamp']);
    await post([...bad(20), ...good(4)]);
    expect(flagged()).toEqual(['app 16/20 invalid_timestamp']);
    await post(good(1));
    expect(flagged()).toEqual([]);
  });

  it('is not hidden by a good past, but a mixture is no alarm', async () => {
    await post(many(100).flatMap(() => [...good(1), ...bad(2)]));
    expect(flagged()).toEqual([]);
    await post([...good(1000), ...bad(18)]);
    expect(flagged()).toEqual(['app 18/20 invalid_timestamp']);
  });

  it('is noticed however slow it is, and no longer shown after a day of silence', async () => {
    await post(good(20));
    for (let i = 0; i < 5; i++) {
      expect(flagged()).toEqual([]);
      now += 2 * DAY_MS;
      await post(bad(1));
    }
    now += 23 * HOUR_MS;
    expect(flagged()).toEqual(['app 5/5 invalid_timestamp']);
    now += 2 * HOUR_MS;
    expect(flagged()).toEqual([]);
  });

  it('is neither raised nor cleared by duplicates', async () => {
    const retries = many(30, { ...GOOD, eventId: 'once' });
    expect((await post(retries)).rejected).toBe(29);
    expect(flagged()).toEqual([]);
    await post(bad(20));
    await post(retries);
    expect(flagged()).toEqual(['app 20/20 invalid_timestamp']);
  });

  it('is told from the other topics of a batch, even if only the store refused its records', async () => {
    const sessions = many(30).map((_, sessionId) => ({ ...GOOD, userId: 'b', sessionId }));
    await consume({
      'app/0': good(1000),
      'app/1': bad(30),
      'billing/0': bad(3),
      'billing/1': bad(3),
      'web/0': sessions,
    });
    expect(flagged()).toEqual(['billing 6/6 invalid_timestamp', 'web 20/20 too_many_sessions']);
    engine.recentRejections.holdsPartition = (source) => source === 'billing/1';
    expect(flagged()).toEqual(['billing 6/6 invalid_timestamp']);
  });

  it('is not raised by a few faults in a message of many records', async () => {
    const entries = entriesOf([...good(18), { ...GOOD, sessionId: 1 }, { ...GOOD, sessionId: 2 }, ...bad(1)]);
    const { rejections } = await engine.submit({ entries, locate: () => 'offset 7', digest: '' });
    expect(new Set(rejections.map(({ reason }) => reason))).toEqual(
      new Set(['invalid_timestamp', 'too_many_sessions']),
    );
    expect(flagged()).toEqual([]);
  });

  it('outlasts any number of healthy sources, in bounded memory', async () => {
    await post(bad(5));
    for (let i = 0; i < 250; i++) await post(good(1), `good${i}`);
    expect(flagged()).toEqual(['app 5/5 invalid_timestamp']);
    for (let i = 0; i < 250; i++) await post(bad(5), `bad${i}`);
    expect(flagged()).toHaveLength(200);
  });

  it('is logged once, though it wavers, and once more when it is over', async () => {
    const lines: string[] = [];
    const record = (_: object, message: string) => void lines.push(message);
    const log = new RejectionLog({ info: record, warn: record, error: record });
    await post(bad(5));
    const rejecting = engine.recentRejections.sources();
    for (let minute = 0; minute < 20; minute++)
      log.update([0, 1, 3].includes(minute) ? rejecting : [], minute * MINUTE_MS);
    expect(lines).toEqual([
      expect.stringMatching(/^5 of the last 5 records from the HTTP source "app" .* invalid_timestamp.*dead-letters/),
      'This worker is no longer rejecting nearly all records from the HTTP source "app"',
    ]);
  });
});
