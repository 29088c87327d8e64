import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { extentOf, Timeline } from '../../../src/engine/time/log-extent.js';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { readMessages } from '../../../src/input/files/messages.js';
import { openSortedLog } from '../../../src/input/files/sorted-log.js';
import { seededRandom } from '../../../src/support/random.js';
import { DAY_MS, dayOf, HOUR_MS } from '../../../src/support/time.js';
import { jsonLines, tempDir, tempFile } from '../../support/files.js';
import { configOf, meaningOf, T0 } from '../support.js';

afterEach(() => vi.unstubAllEnvs());

const config = configOf();

function scattered(count: number, seed: number) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, (_, i) => ({
    ts: i % 97 === 0 ? 'x'.repeat(i === 97 ? 70_000 : 1) : T0 + Math.floor(random() * 500) * 600_001,
    userId: i % 30 === 0 ? '' : `é${Math.floor(random() * 40)}`,
    page: 'NextSong',
    ...(i % 2
      ? { eventId: `${seed}-${i}`, sessionId: i, level: 'paid', gender: 'F', registration: T0, length: random() }
      : {}),
  }));
}

async function stepsOf(paths: string[], options = {}) {
  const log = await openSortedLog(paths, config, undefined, options);
  const steps = [...log.steps()].map((step) => step.map((batch) => ({ ...batch, entries: [...batch.entries] })));
  log.close();
  return steps;
}

describe('a sorted log', () => {
  it.each([undefined, 20_000])(
    'gives contiguous batches by time and line, with %s bytes of memory',
    async (memoryBytes) => {
      const logs = [scattered(2000, 1), scattered(700, 2)];
      const paths = logs.map((records) => tempFile('log.json', jsonLines(records)));
      const scratch = tempDir();
      vi.stubEnv('TMPDIR', scratch);
      const steps = await stepsOf(paths, { memoryBytes });
      expect(readdirSync(scratch)).toEqual([]);
      const days = steps.map((step) => [
        ...new Set(step.flatMap(({ entries }) => entries.map(({ ts }) => dayOf(ts ?? 0)))),
      ]);
      expect(days).toEqual([[0], ...[0, 1, 2, 3].map((day) => [dayOf(T0) + day])]);
      logs.forEach((records, file) => {
        const batches = steps
          .flat()
          .filter((batch) => batch.locate(batch.entries[0]).startsWith(`${paths[file]} line `));
        const reader = createEntryReader(config);
        const expected = records
          .map((record, i) => reader.fromValue(record, i + 1))
          .sort((a, b) => (a.ts ?? 0) - (b.ts ?? 0));
        expect(batches.flatMap(({ entries }) => entries)).toEqual(
          expected.map((entry, offset) => ({ ...entry, offset })),
        );
        expect([0, ...batches.map(({ to }) => to)]).toEqual([...batches.map(({ from }) => from), records.length]);
      });
    },
  );

  it('cuts a busy day into steps', async () => {
    const path = tempFile('bot.json', jsonLines([{ ts: T0, userId: 1, page: 'Home' }]).repeat(145_000));
    expect((await stepsOf([path], { memoryBytes: 1 << 20 })).map(([batch]) => batch.to)).toEqual([100_000, 145_000]);
  });

  it('says so when it cannot spill', async () => {
    const path = tempFile('log.json', jsonLines(scattered(90, 1)));
    vi.stubEnv('TMPDIR', join(path, 'nowhere'));
    await expect(stepsOf([path], { memoryBytes: 1000 })).rejects.toThrow('point TMPDIR at another folder');
  });

  it("reads Spark's folders, and names a path that is missing or empty", async () => {
    const folder = tempDir();
    await expect(stepsOf([folder])).rejects.toThrow('holds no data files');
    await expect(stepsOf([join(folder, 'x')])).rejects.toThrow('no such file or folder');
    mkdirSync(join(folder, 'day=1'));
    writeFileSync(join(folder, 'day=1', 'part-0'), jsonLines([{ ts: T0, userId: 1, page: 'Home' }]));
    writeFileSync(join(folder, 'day=1', 'part-1'), '');
    for (const name of ['_SUCCESS', '.part-0.crc']) writeFileSync(join(folder, name), 'junk');
    expect(await stepsOf([folder])).toMatchObject([[{ entries: [{ userId: '1' }] }]]);
  });
});

describe('messages', () => {
  it('come in time order, and read the same at the other end', async () => {
    const line = `{"ts": ${T0 + 1}, "userId": 12345678901234567891, "page": "Home", "song": "x"}`;
    const csv = `ts;userId;page;length;song\n${T0 + 2};7,0;NextSong;1,234;a\n${T0};NULL;Home;2,5;b\nsoon;8;Home;;c\n`;
    const messages = [];
    const onSummary = vi.fn();
    const paths = [tempFile('a.json', `${line}\n{oops\n`), tempFile('b.csv', csv)];
    for await (const message of readMessages(paths, config, { onSummary })) messages.push(message);
    expect(messages.map(({ key }) => key)).toEqual([null, '8', null, '12345678901234567891', '7']);
    expect(messages[3].value.toString()).toBe(line);
    expect(JSON.parse(messages[4].value.toString())).toMatchObject({ length: '1.234', song: 'a' });
    const consumer = createEntryReader(config);
    for (const { value, entry } of messages) {
      expect(meaningOf(consumer.fromJson(value, 0, value.length, 1))).toEqual(meaningOf(entry));
    }
    expect(onSummary.mock.calls).toMatchObject([[{ read: 5, applied: 2, anonymous: 1, rejected: 2 }]]);
  });
});

describe("a log's end", () => {
  const body = (count: number) => Array.from({ length: count }, (_, i) => T0 - i * 1000);
  const spanFor = (times: number[]) => {
    const timeline = new Timeline();
    for (const ts of times) timeline.add(ts);
    return extentOf([timeline]);
  };

  it.each([
    ['an event 6 hours on', 10, [6 * HOUR_MS], 6 * HOUR_MS],
    ['a lone event later than that', 10, [6 * HOUR_MS + 1], 0],
    ['several lone events in a row', 50, [DAY_MS, 9 * DAY_MS, 400 * DAY_MS], 0],
    ['a pair in a small log', 50, [2 * DAY_MS, 2 * DAY_MS + 1], 2 * DAY_MS + 1],
    ['a pair in a large log', 3000, [2 * DAY_MS, 2 * DAY_MS + 1], 0],
    ['a pair within a day', 3000, [9 * HOUR_MS, 10 * HOUR_MS], 10 * HOUR_MS],
    ['a log of one event a day', 1, [1, 2, 3, 4, 5, 6, 7, 8].map((day) => day * DAY_MS), 8 * DAY_MS],
  ])('with %s', (_, count, tail, end) => {
    expect(spanFor([...tail.map((ms) => T0 + ms), ...body(count)])?.end).toBe(T0 + end);
  });

  it('does not start years early for one event', () => {
    expect(spanFor([T0 - 900 * DAY_MS, ...body(200)])).toMatchObject({ start: T0 - 199_000, early: { count: 1 } });
  });
});
