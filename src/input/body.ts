import type { Entry } from '../events/entry.js';
import type { EntryReader } from './entry-reader.js';
import { peek, toUtf8 } from './formats/bytes.js';
import { detectTextFormat, splitJson } from './formats/detect.js';
import { feed } from './formats/lines.js';

/** Reads an HTTP body: one JSON object, a JSON array or JSON Lines. Offsets count its records from 0. */
export async function readBody(body: Buffer, reader: EntryReader): Promise<Entry[]> {
  const { head, chunks } = await toUtf8(await peek([body]));
  const entries: Entry[] = [];
  const splitter = splitJson(detectTextFormat(head), reader.config.maxRecordBytes, (bytes, start, end, line) => {
    const entry = reader.fromJson(bytes, start, end, line);
    entry.offset = entries.length;
    entries.push(entry);
  });
  await feed(splitter, chunks);
  return entries;
}
