import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { splitJson } from '../../src/input/formats/detect.js';
import { feed } from '../../src/input/formats/lines.js';
import { configOf, T0 } from './support.js';

const ODD_LINES = ['{oops', '[1]', '', `{"ts":${T0},"userId":true,"page":"x"}`, `{"ts":1,"userId":2,"page":"x"}\r`];

const LOG = Buffer.from(
  Array.from({ length: 42_000 }, (_, i) => {
    const ids = { userId: i % 9 ? `é${i % 500}` : null, eventId: `e${i}`, [`key${Math.floor(i / 9000)}`]: 1 };
    const record = { ts: T0 + i, ...ids, page: 'NextSong', length: i / 8, song: 'x'.repeat(i % 301) };
    return i % 400 === 7 ? ODD_LINES[Math.floor(i / 400) % ODD_LINES.length] : JSON.stringify(record);
  }).join('\n'),
);

async function* chunks() {
  for (let at = 0; at < LOG.length; at += 300_007) yield LOG.subarray(at, at + 300_007);
}

async function readWith(startAfterBytes: number) {
  // A thread can only load compiled code.
  const { ScanAhead } = await import(
    pathToFileURL(join(process.env.TEST_BUILD as string, 'input/json/scan-ahead.js')).href
  );
  const reader = createEntryReader(configOf({ maxRecordBytes: 380 }));
  const ahead = new ScanAhead(reader, startAfterBytes);
  const entries: string[] = [];
  const splitter = splitJson('jsonl', 380, (...line) => entries.push(JSON.stringify(ahead.entryAt(...line))));
  await feed(splitter, ahead.chunks(chunks()));
  return { entries, keys: reader.picker.keys.map(({ path }) => path), spared: ahead.spared };
}

it('reads the same with a second thread as without', async () => {
  const [alone, helped] = [await readWith(Infinity), await readWith(400_000)];
  expect([alone.spared, helped.spared > 10_000]).toEqual([0, true]);
  expect(helped.keys).toEqual(alone.keys);
  expect(helped.entries).toHaveLength(alone.entries.length);
  expect(helped.entries.find((entry, index) => entry !== alone.entries[index])).toBeUndefined();
});
