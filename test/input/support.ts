import type { Entry } from '../../src/core/events/entry.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { readEntries } from '../../src/input/files/file-entries.js';
import { inputConfigOf, inputSettings } from '../../src/input/settings.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';

export const T0 = Date.UTC(2018, 9, 1, 12, 0, 7);

export const configOf = (values: Record<string, unknown> = {}) =>
  inputConfigOf(resolveSettings(inputSettings, { file: { name: 'app.yaml', values } }));

export function readJson(text: string | Buffer, values = {}, reader = createEntryReader(configOf(values))) {
  const bytes = Buffer.from(text);
  return reader.fromJson(bytes, 0, bytes.length, 1);
}

export const readRecord = (record: object, values = {}) =>
  readJson(JSON.stringify({ ts: T0, userId: '1', page: 'Home', ...record }), values);

export async function readChunks(chunks: Buffer[], config = configOf()): Promise<Entry[]> {
  const entries: Entry[] = [];
  const sink = { keepsJson: false, add: (entry: Entry) => entries.push(entry), pause: async () => {} };
  await readEntries({ name: 'log', path: null, bytes: Infinity, read: () => chunks }, createEntryReader(config), sink);
  return entries;
}

export const meaningOf = ({ line: _line, offset: _offset, ...rest }) => rest;
