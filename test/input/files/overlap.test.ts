import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { failureOf } from '../../../src/app/cli/read-summary.js';
import { countUnchecked } from '../../../src/engine/duplicates/unchecked.js';
import { Engine, type EngineOptions } from '../../../src/engine/engine.js';
import { COUNTER, sumCounters } from '../../../src/engine/records/counters.js';
import { readMessages } from '../../../src/input/files/messages.js';
import { replayFiles } from '../../../src/input/files/replay.js';
import { openSortedLog } from '../../../src/input/files/sorted-log.js';
import { MemoryStore } from '../../../src/store/memory.js';
import type { Store } from '../../../src/store/store.js';
import { seededRandom } from '../../../src/support/random.js';
import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS } from '../../../src/support/time.js';
import { batchOf } from '../../support/driver.js';
import { burst } from '../../support/events.js';
import { jsonLines, tempFile, tempFolder } from '../../support/files.js';
import { STORES } from '../../support/stores.js';
import { configOf, T0 } from '../support.js';

type Row = { ts: number; userId: string; page: string; eventId?: string };
type Files = Record<string, Row[] | string | Buffer>;

const config = configOf();
const MIDNIGHT = Math.ceil(T0 / DAY_MS) * DAY_MS;

const logOf = (count: number, everyMs: number): Row[] =>
  Array.from({ length: count }, (_, i) => ({ ts: MIDNIGHT + i * everyMs, userId: `u${i % 7}`, page: 'Home' }));
const withIds = (rows: Row[]) => rows.map((row) => ({ ...row, eventId: `e${row.ts}` }));
const csv = (rows: Row[]) => `ts,userId,page\n${rows.map((row) => `${Object.values(row)}\n`).join('')}`;

/** Nine events an hour, so that no part below ends with its hour. */
const LOG = logOf(600, 400_000);
const [A, B, C] = [LOG.slice(0, 200), LOG.slice(200, 400), LOG.slice(400)];

const folderOf = (files: Files) =>
  tempFolder(
    Object.fromEntries(
      Object.entries(files).map(([name, rows]) => [name, Array.isArray(rows) ? jsonLines(rows) : rows]),
    ),
  );

async function setUp(options: EngineOptions = {}, store: Store = new MemoryStore()) {
  const { definitions } = config;
  const engine = await Engine.open(store, { definitions, learning: false, settings: { shards: 2 }, ...options });
  const warnings: string[] = [];
  const ingest = async (files: Files, values = {}) => {
    const summary = await replayFiles([folderOf(files)], configOf(values), engine);
    warnings.push(...summary.warnings.map((warning) => warning.replace(/\S+[/\\]/g, '')));
    return summary;
  };
  const applied = async () => (await sumCounters(store, engine.context.shards)).get(COUNTER.applied);
  return { engine, ingest, applied, warnings, doubts: () => warnings.filter((text) => text.includes('count twice')) };
}

/** The files in one run that stores nothing, then each in a run of its own. */
async function bothWays(files: Files) {
  const [together, apart] = [await setUp({ throwaway: true }), await setUp()];
  await together.ingest(files);
  for (const [name, rows] of Object.entries(files)) await apart.ingest({ [name]: rows });
  return Promise.all([together, apart].map(async ({ applied, doubts }) => [await applied(), doubts()] as const));
}

describe('whole files without ids count once', () => {
  const sameLine = Array.from({ length: 30 }, () => LOG[0]);
  const BY_HOUR = logOf(90, 20 * MINUTE_MS);

  it.each<[string, Files, number]>([
    ['joined in order', { a: A, b: B, ab: [...A, ...B] }, 400],
    ['joined the other way', { a: A, b: B, ba: [...B, ...A] }, 400],
    ['after new records', { a: A, ca: [...C, ...A] }, 400],
    ['around new records, which then come alone', { a: A, c: C, abc: LOG, b: B }, 600],
    ['in two joins that begin alike', { a: A, b: B, c: C, ab: [...A, ...B], ac: [...A, ...C] }, 600],
    ['twice in one join', { a: A, b: B, aba: [...A, ...B, ...A] }, 400],
    ['in other formats', { a: gzipSync(jsonLines(A)), b: JSON.stringify(B), ba: csv([...B, ...A]) }, 400],
    ['with repeated headers', { a: csv(A), b: csv(B), ba: csv(B) + csv(A) }, 400],
    ['with a bad line', { a: `oops\n${jsonLines(A)}`, ba: `${jsonLines(B)}oops\n${jsonLines(A)}` }, 400],
    ['however small', { a: A.slice(0, 1), b: B.slice(0, 1), ba: [B[0], A[0]] }, 2],
    ['in another order of lines', { a: A, reversed: A.toReversed() }, 200],
    ['as whole hours after the joined file', { all: BY_HOUR, a: BY_HOUR.slice(0, 30), b: BY_HOUR.slice(30, 60) }, 90],
  ])('%s', async (_, files, total) => {
    expect(await bothWays(files)).toEqual([
      [total, []],
      [total, []],
    ]);
  });

  it.each<[string, Files, number]>([
    ['identical lines in one file', { same: [...sameLine, ...B, ...B] }, 430],
    ['a line that another file has many times', { one: [LOG[0]], same: [LOG[9], ...sameLine] }, 32],
    ['a log that grows by the same line', { 1: [LOG[0]], 2: [LOG[0], LOG[0]], 3: sameLine.slice(0, 3) }, 3],
    ['a file that differs in one record', { b: B, ab: [...A, ...B.with(100, { ...B[100], page: 'Help' })] }, 600],
  ])('but nothing is lost of %s', async (_, files, total) => {
    expect((await bothWays(files)).map(([applied]) => applied)).toEqual([total, total]);
  });

  it('whichever is read first, also from the scratch file, and for a topic', async () => {
    // The joined file is the smallest.
    const folder = folderOf({ a: A, b: B, cba: gzipSync(jsonLines([...C, ...B, ...A])) });
    const log = await openSortedLog([folder], config, undefined, { memoryBytes: 2000 });
    expect([...log.records()].map(({ entry }) => (entry as Row).ts)).toEqual(LOG.map(({ ts }) => ts));
    expect(log.warnings).toEqual([expect.stringMatching(/cba includes the records of .*b, .*a\. They count once/)]);
    log.close();
    const values = [];
    for await (const { value } of readMessages([folder], config)) values.push(JSON.parse(value.toString()));
    expect(values).toEqual(LOG);
  });

  it('but count again with --load-as-new', async () => {
    const { ingest } = await setUp();
    await ingest({ a: A });
    expect(await ingest({ ba: [...B, ...A] }, { loadAsNew: true })).toMatchObject({ applied: 400 });
    const hours = { hours: A.slice(9, 90) };
    for (const loadAsNew of [false, true]) expect(await ingest(hours, { loadAsNew })).toMatchObject({ applied: 0 });
  });

  it('and the copy of a straggler does not take the clock with it', async () => {
    const late = [...logOf(50, HOUR_MS), { ...LOG[0], ts: MIDNIGHT + 300 * DAY_MS }];
    const ids = withIds(late);
    const before = { ...LOG[0], ts: MIDNIGHT - 1 };
    for (const files of [{ late, joined: [before, ...late] }, { a: ids, b: ids.slice(-2) }, { a: [...ids, ids[50]] }])
      expect((await (await setUp()).ingest(files as Files)).span?.end).toBe(late[49].ts);
  });
});

describe.each(STORES)('on the %s store, runs that are killed and run again', (name, open) => {
  const part = fc.constantFrom(0, 1, 2);
  const anyRun = fc.record({
    joins: fc.array(fc.uniqueArray(part, { minLength: 1 }), { minLength: 1, maxLength: 2 }),
    killedAt: fc.nat(8),
  });

  it.each([
    ['without ids', [A, B, C]],
    ['with ids', [A, B, C].map(withIds)],
  ])('count each record of joined files once, %s', async (kind, parts) => {
    const property = fc.asyncProperty(fc.array(anyRun, { minLength: 2, maxLength: 4 }), async (runs) => {
      const { engine, ingest, applied, doubts } = await setUp({}, await open());
      const seen = new Set<number>();
      for (const { joins, killedAt } of runs) {
        // Without ids, a part must come no later than the first file that joins it.
        const alone = kind === 'with ids' ? [] : joins.flat().filter((each) => !seen.has(each));
        const lists = [...joins, ...alone.map((each) => [each])];
        const files = Object.fromEntries(lists.map((list) => [list.join(''), list.flatMap((each) => parts[each])]));
        for (const each of joins.flat()) seen.add(each);
        let calls = 0;
        const spies = (['apply', 'writeNote'] as const).map((method) => {
          const real = engine[method].bind(engine) as (...args: unknown[]) => Promise<never>;
          const killed = (...args: unknown[]) => (++calls > killedAt ? Promise.reject('killed') : real(...args));
          return vi.spyOn(engine, method).mockImplementation(killed);
        });
        await ingest(files).catch((error) => expect(error).toBe('killed'));
        for (const spy of spies) spy.mockRestore();
        await ingest(files);
        expect([await applied(), doubts()]).toEqual([200 * seen.size, []]);
      }
    });
    await fc.assert(property, { seed: 14, numRuns: name === 'memory' ? 4 : 1 });
  });
});

it('a file is not taken for a join of itself when only its sketch was saved', async () => {
  const { engine, ingest } = await setUp();
  const write = engine.writeNote.bind(engine);
  const spy = vi.spyOn(engine, 'writeNote');
  spy.mockImplementation((key, ...rest) =>
    key.startsWith('files:') ? Promise.reject(new Error('killed')) : write(key, ...rest),
  );
  await expect(ingest({ a: A })).rejects.toThrow('killed');
  spy.mockRestore();
  expect(await ingest({ a: A })).toMatchObject({ applied: 200 });
  await expect(ingest({ edited: A.with(50, B[0]) })).rejects.toThrow('starts like');
});

it('a part is not left out for a joined file whose run never finished', async () => {
  const { engine, ingest } = await setUp();
  const log = logOf(100, HOUR_MS);
  vi.spyOn(engine, 'apply').mockRejectedValueOnce(new Error('killed'));
  await expect(ingest({ all: log })).rejects.toThrow('killed');
  expect(await ingest({ part: log.slice(50) })).toMatchObject({ applied: 50 });
});

describe('downloads with ids', () => {
  const ids = withIds(LOG);

  it.each<[string, Files]>([
    ['share an hour', { a: ids.slice(0, 305), b: ids.slice(295) }],
    ['begin alike and part', { a: [...ids.slice(0, 100), ...ids.slice(300)], b: ids.slice(0, 300) }],
    ['are parts of an earlier one', { all: ids, a: ids.slice(0, 100), b: ids.slice(100) }],
  ])('count once with no warning when they %s', async (_, files) => {
    expect(await bothWays(files)).toEqual([
      [600, []],
      [600, []],
    ]);
  });

  it('are no failure when every record is a duplicate', async () => {
    const { ingest } = await setUp();
    await ingest({ all: ids });
    const summary = await ingest({ some: ids.filter((_, i) => i % 2) });
    expect([summary.applied, summary.rejections.duplicate?.count, failureOf(summary)]).toEqual([0, 300, null]);
  });

  it('are known by their hours once the ids are forgotten, and the rest is counted as in doubt', async () => {
    const { engine, ingest } = await setUp({ settings: { shards: 1, duplicateWindow: 2 } });
    const month = withIds(logOf(30 * 48, HOUR_MS / 2));
    await ingest({ month });
    const earlier = withIds([{ ...LOG[0], ts: MIDNIGHT - HOUR_MS }]);
    expect(await ingest({ again: [...earlier, ...month.slice(0, -1)] })).toMatchObject({ applied: 1, read: 1440 });
    expect(await countUnchecked(engine.context)).toBe(0);
    expect(await ingest({ midHour: month.slice(11, 100) })).toMatchObject({ applied: 1, alreadyIngested: 88 });
    expect(await countUnchecked(engine.context)).toBe(1);
  });

  it('are refused as before if the store had the file without them', async () => {
    const { ingest } = await setUp();
    await ingest({ a: LOG });
    await expect(ingest({ b: ids })).rejects.toThrow('starts like');
  });
});

describe('files that overlap without ids', () => {
  const BIG = logOf(4000, 30_000);
  const stray = (userId: string, ts: number) => ({ ts, userId, page: 'Home' });

  it('get a warning with their names, the stretch and the remedy', async () => {
    const stretch = `from about ${isoTime(BIG[1900].ts)} to ${isoTime(BIG[2019].ts)}`;
    const warning = (a: string) => [
      expect.stringMatching(`^${a} and b overlap.* ${stretch}, .*fields.eventId, or cut`),
    ];
    expect(await bothWays({ a: BIG.slice(0, 2020), b: BIG.slice(1900) })).toEqual([
      [4120, warning('a')],
      [4120, warning('a \\(ingested earlier\\)')],
    ]);
  });

  it.each<[string, Row[], Row[]]>([
    ['one record at the cut', BIG.slice(0, 2001), BIG.slice(2000)],
    ['an hour, newest first', BIG.slice(1900).reverse(), BIG.slice(0, 2020).reverse()],
    ['a stretch in the middle, one in another order', BIG, BIG.slice(1001, 1100).reverse()],
    ['all of one user', BIG, BIG.filter(({ userId }) => userId === 'u3')],
    ['records that only the first has ids for', withIds(BIG.slice(0, 2020)), BIG.slice(1900)],
    ['records that only the second has ids for', BIG.slice(0, 2020), withIds(BIG.slice(1900))],
    [
      'an hour, with stray times',
      [stray('x', BIG[3999].ts), ...BIG.slice(0, 2020)],
      [...BIG.slice(1900), stray('y', MIDNIGHT)],
    ],
  ])('also if they share %s', async (_, a, b) => {
    expect((await bothWays({ a, b })).map(([, doubts]) => doubts.length)).toEqual([1, 1]);
  });

  const random = seededRandom(1);
  const withTwins = BIG.flatMap((row) => (random() < 0.1 ? [row, row] : row));

  it.each<[string, Files]>([
    [
      'shards of a log with identical lines',
      Object.fromEntries([0, 1, 2].map((n) => [n, withTwins.filter((_, i) => i % 3 === n)])),
    ],
    [
      'tables of different events at the same times',
      { a: LOG, b: LOG.map((row) => ({ ...row, page: 'Help' })).slice(1) },
    ],
    ['halves that meet', { a: A, b: B }],
  ])('get none if they are %s', async (_, files) => {
    const total = Object.values(files).flat().length;
    expect(await bothWays(files)).toEqual([
      [total, []],
      [total, []],
    ]);
  });
});

it('a file without ids for past days that came by a stream gets a warning', async () => {
  const { engine, ingest, doubts } = await setUp();
  await engine.apply([batchOf('topic', 0, burst('u0', MIDNIGHT))]);
  await ingest({ c: C });
  await ingest({ a: A });
  expect(doubts()).toEqual([expect.stringMatching(/^a may overlap events that came by Kafka.* on 2018-10-02\./)]);
});

describe('what an earlier release stored', () => {
  it('lets a file that joins one of its files be recognised, once that has been seen again', async () => {
    const { engine, ingest } = await setUp();
    const write = engine.writeNote.bind(engine);
    const asVersion2 = vi
      .spyOn(engine, 'writeNote')
      .mockImplementation(async (key, expected, value) =>
        key.startsWith('files:') ? write(key, expected, value.replace('"version":3', '"version":2')) : true,
      );
    await ingest({ a: A });
    asVersion2.mockRestore();
    await ingest({ c: C });
    expect(await ingest({ a: A })).toMatchObject({ applied: 0, alreadyIngested: 200 });
    expect(await ingest({ ba: [...B, ...A] })).toMatchObject({ applied: 200, alreadyIngested: 200, warnings: [] });
  });

  it("is read, but a later release's sketches are refused", async () => {
    const { engine } = await setUp();
    await engine.writeNote(`shelf:${Math.floor(MIDNIGHT / DAY_MS / 32)}`, null, '{"version":2}');
    await expect(replayFiles([tempFile('a', jsonLines(A))], config, engine)).rejects.toThrow('Upgrade churnstream');
  });
});

it('keeps the bad records of two files that have nothing else, and as many each', async () => {
  const { engine } = await setUp();
  const bad = (name: string) => `{"a":"${name}"}\n{"b":"${name}"}\n`;
  const rejectedIn = async (files: Files) => (await replayFiles([folderOf(files)], config, engine)).rejected;
  expect(await rejectedIn({ a: bad('a'), b: bad('b'), copy: bad('b') })).toBe(4);
  expect(await rejectedIn({ a: bad('a'), c: bad('c') })).toBe(2);
});
