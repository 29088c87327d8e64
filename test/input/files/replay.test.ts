import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { Engine } from '../../../src/engine/engine.js';
import { replayFiles } from '../../../src/input/files/replay.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { DAY_MS, HOUR_MS } from '../../../src/support/time.js';
import { batchOf } from '../../support/driver.js';
import { burst } from '../../support/events.js';
import { jsonLines, tempFile } from '../../support/files.js';
import { configOf, T0 } from '../support.js';

const RECORDS = Array.from({ length: 100 }, (_, i) => ({
  ts: T0 + ((i * 37) % 100) * HOUR_MS,
  userId: i % 7,
  page: 'Home',
}));
const lines = (from: number, to: number) => jsonLines(RECORDS.slice(from, to));

async function setUp() {
  const engine = await Engine.open(new MemoryStore(), { definitions: configOf().definitions, learning: false });
  const ingest = (contents: (string | Buffer)[], values = {}, options = {}) =>
    replayFiles(
      contents.map((content, i) => tempFile(`log-${i}`, content)),
      configOf(values),
      engine,
      options,
    );
  return { engine, ingest };
}

describe('ingesting again', () => {
  it('counts nothing twice, under any name, compression or format, or beside new files', async () => {
    const { ingest } = await setUp();
    const log = `${lines(0, 60)}oops\n`;
    expect(await ingest([log])).toMatchObject({ read: 61, applied: 60, rejected: 1 });
    expect(await ingest([gzipSync(log)])).toMatchObject({ read: 61, applied: 0, rejected: 0, alreadyIngested: 61 });
    expect(await ingest([JSON.stringify(RECORDS.slice(0, 60))])).toMatchObject({ applied: 0, alreadyIngested: 60 });
    expect(await ingest([lines(60, 100), log])).toMatchObject({ applied: 40, alreadyIngested: 61 });
  });

  it('resumes after a failure, even when the file has grown since', async () => {
    const { engine, ingest } = await setUp();
    const apply = engine.apply.bind(engine);
    vi.spyOn(engine, 'apply')
      .mockImplementationOnce(apply)
      .mockImplementationOnce(apply)
      .mockRejectedValueOnce(new Error('killed'));
    await expect(ingest([lines(0, 80)])).rejects.toThrow('killed');
    const done = RECORDS.slice(0, 80).filter(({ ts }) => ts < T0 + 36 * HOUR_MS).length;
    expect(await ingest([lines(0, 100)])).toMatchObject({ applied: 100 - done, alreadyIngested: done });
  });

  it('takes each event once from a file that grows, wherever the writer had got to', async () => {
    const { ingest } = await setUp();
    const log = lines(0, 100);
    let applied = 0;
    for (const size of [5, 60, 61, 100, 500, log.indexOf('\n', 900), 1500, 1500, 1501, log.length, log.length]) {
      applied += (await ingest([log.slice(0, size)])).applied;
    }
    expect(applied).toBe(100);
  });

  it('finds the end of an earlier version far into a file', async () => {
    const { ingest } = await setUp();
    const log = jsonLines(
      Array.from({ length: 1500 }, (_, i) => ({ ts: T0 + i, userId: 1, page: 'Home', x: 'x'.repeat(500) })),
    );
    const { applied } = await ingest([log.slice(0, 700_000)]);
    expect(await ingest([log])).toMatchObject({ applied: 1500 - applied, alreadyIngested: applied });
  });

  it.each([
    ['edited', lines(0, 50) + lines(50, 100).replace('Home', 'Help')],
    ['given other page names', lines(0, 100).replaceAll('Home', 'Help')],
    ['cut short and added to', lines(0, 50) + jsonLines([{ ts: T0 + 1, userId: 1, page: 'Home' }])],
  ])('refuses a file that was %s, unless told that it is new', async (_, changed) => {
    const { ingest } = await setUp();
    await ingest([lines(0, 100)]);
    await expect(ingest([changed])).rejects.toThrow(/starts like .*log-0.*--load-as-new/);
    const { read, applied } = await ingest([changed], { loadAsNew: true });
    expect(applied).toBe(read);
    expect(await ingest([changed])).toMatchObject({ applied: 0 });
  });

  it('counts nothing of a file that has lost whole hours, and says that they stay', async () => {
    const { ingest } = await setUp();
    await ingest([lines(0, 100)]);
    expect(await ingest([lines(0, 50)])).toMatchObject({
      applied: 0,
      alreadyIngested: 50,
      warnings: [expect.stringContaining('stay in the store')],
    });
  });

  it('knows a file again under other counters', async () => {
    const { ingest } = await setUp();
    const log = jsonLines(RECORDS.map((record) => ({ ...record, page: 'skip', cost: 2 })));
    await ingest([log]);
    const counters = [{ name: 'costs', events: ['Skip'], sum: 'cost' }];
    expect(await ingest([log], { counters })).toMatchObject({ applied: 0, alreadyIngested: 100 });
  });

  it('knows a file from a manifest of version 1, also as it grows', async () => {
    const { engine, ingest } = await setUp();
    const log = `${jsonLines([
      { ts: 1538395207000, userId: '1', page: 'NextSong', length: 200.5 },
      { ts: 1538395208000, userId: '1', page: 'Thumbs Up' },
    ])}{oops\n${jsonLines([{ ts: 1538395209000, userId: '2', page: 'Home', sessionId: 5 }])}`;
    // As version 1 wrote it for this log.
    const range = { from: 0, to: 4, after: '', hash: '10694a695b664a1a', opening: '5eaf525eb0990821', torn: false };
    const note = JSON.stringify({ version: 1, ranges: [{ ...range, file: 'log.json' }] });
    await engine.writeNote('files:58b2a3ea8614d0df', null, note);
    await engine.apply([batchOf('file:10694a695b664a1a:0-4', 0, burst('1', T0, 4))]);
    expect(await ingest([log])).toMatchObject({ applied: 0, alreadyIngested: 4 });
    expect(await ingest([log + lines(0, 2)])).toMatchObject({ applied: 2, alreadyIngested: 4 });
    expect(await ingest([log + lines(0, 5)])).toMatchObject({ applied: 3, alreadyIngested: 6 });
  });

  it('refuses a manifest from a later release', async () => {
    const { engine, ingest } = await setUp();
    vi.spyOn(engine, 'readNote').mockResolvedValue('{"version":4}');
    await expect(ingest([lines(0, 9)])).rejects.toThrow('Upgrade churnstream');
  });
});

describe('files named together', () => {
  it.each([
    ['the same content twice', [lines(0, 100), lines(0, 100)], 100, 1],
    ['a log after its earlier copy', [lines(0, 40), lines(0, 100)], 100, 1],
    ['a log before its earlier copy', [lines(0, 100), lines(0, 40)], 100, 1],
    ['files that start alike and then part', [lines(0, 9), lines(0, 5) + lines(20, 30)], 24, 0],
    ['two halves', [lines(50, 100), lines(0, 50)], 100, 0],
    ['files that share a first record', [lines(0, 1), lines(0, 5), lines(0, 1) + lines(9, 12)], 10, 0],
  ])('%s', async (_, contents, applied, repeats) => {
    const { ingest } = await setUp();
    const summary = await ingest(contents);
    expect(summary).toMatchObject({ read: applied, applied });
    expect(summary.warnings.filter((warning) => warning.includes('count once'))).toHaveLength(repeats);
    expect(await ingest(contents)).toMatchObject({ applied: 0, alreadyIngested: applied });
  });
});

describe('the clock', () => {
  it('follows the steps and stops short of a straggler, which still counts', async () => {
    const { engine, ingest } = await setUp();
    const advanceTo = vi.spyOn(engine, 'advanceTo');
    const summary = await ingest([jsonLines([{ ts: T0 + 300 * DAY_MS, userId: 1, page: 'Home' }]) + lines(0, 100)]);
    expect(advanceTo.mock.calls.map(([time]) => (time - T0) / HOUR_MS)).toEqual([0, 12, 36, 60, 84, 99, 99]);
    expect(summary).toMatchObject({ applied: 101, warnings: [expect.stringContaining('long after the rest')] });
  });

  it('sees nothing at or after a cut-off', async () => {
    const { ingest } = await setUp();
    const summary = await ingest([lines(0, 100)], {}, { before: T0 + 30 * HOUR_MS });
    expect(summary).toMatchObject({ read: 100, applied: 30, later: 70, span: { end: T0 + 29 * HOUR_MS } });
  });
});

describe('a log that is unclear as a whole', () => {
  const dated = (...dates: string[]) =>
    `ts,userId,page\n${dates.map((date) => `${date}/2018 10:00,1,Home\n`).join('')}`;

  it('takes the order of day and month from dates that show it', async () => {
    const { ingest } = await setUp();
    const { applied, rejected, span } = await ingest([dated('11/05', '11/25')]);
    expect([applied, rejected, span?.first]).toEqual([2, 0, Date.UTC(2018, 10, 5, 10)]);
  });

  it.each([
    [dated('11/05', '11/06', '11/11'), '--date-order'],
    [dated('11/05', '11/25', '25/11', '26/11'), '--date-order'],
    [jsonLines(RECORDS.map((record) => ({ ...record, ts: Number(record.ts.toPrecision(6)) }))), 'rounded'],
    [lines(0, 9).replaceAll('userId', 'member'), 'userId field'],
  ])('is refused before anything is stored: %#', async (content, cause) => {
    const { engine, ingest } = await setUp();
    const calls = (['apply', 'advanceTo', 'writeNote'] as const).map((method) => vi.spyOn(engine, method));
    const { refusal, read, withheld, anonymous, rejected } = await ingest([content]);
    expect(refusal).toContain(cause);
    expect(withheld + anonymous + rejected).toBe(read);
    for (const call of calls) expect(call).not.toHaveBeenCalled();
  });
});
