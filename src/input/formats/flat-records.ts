import { DEFAULT_MAX_RECORD_BYTES, type FileOptions, type Format } from '../config.js';
import { isPlainObject, nameOfPair, outOfText, valueOfPair } from '../mapping/nested.js';
import { KNOWN_BATCHES, KNOWN_COLUMNS, presetsFor } from '../presets/recognise.js';
import { isMissing } from './csv/cells.js';
import { detectLayout } from './csv/layout.js';
import { RowSplitter } from './csv/rows.js';
import { splitJson } from './detect.js';
import { openEnvelope } from './envelopes.js';
import { type InputFile, openContent } from './files.js';
import type { Splitter } from './lines.js';

/** Values by their dotted paths, for looking at a file that no config describes. Empty text is no value. */
export type FlatRecord = Map<string, string>;

/** A record is built only if it is asked for. A broken one is undefined. */
type OnValue = (value: () => unknown) => void;

const MAX_DEPTH = 6;
const PARQUET_BATCH = 2000;
const SAMPLE_RECORDS = 10;
const SAMPLE_TABLE_BYTES = 1 << 15;

/** Of lists, only those of keys and values are entered. */
function put(record: FlatRecord, path: string, written: unknown, depth = 0): FlatRecord {
  const value = outOfText(written);
  if (value === null || value === undefined || Number.isNaN(value)) record.set(path, '');
  else if (value instanceof Date) record.set(path, value.toJSON() ?? '');
  else if (typeof value !== 'object') record.set(path, String(value).trim());
  else if (depth < MAX_DEPTH) {
    for (const [key, inner] of membersOf(value)) put(record, path ? `${path}.${key}` : key, inner, depth + 1);
  }
  return record;
}

function membersOf(value: object): [string, unknown][] {
  if (!Array.isArray(value)) return isPlainObject(value) ? Object.entries(value) : [];
  return value.flatMap((item): [string, unknown][] => {
    const name = nameOfPair(item);
    return name === undefined ? [] : [[name, valueOfPair(item)]];
  });
}

/** A vendor's batch body gives its elements, each with the batch's key to show where it was. Null is a broken record. */
function flatten(message: unknown): (FlatRecord | null)[] {
  const { change, row: value } = openEnvelope(message, () => false) ?? { change: 'record', row: message };
  if (['delete', 'truncate', 'nothing'].includes(change)) return [];
  if (!isPlainObject(value)) return [null];
  for (const key of KNOWN_BATCHES) {
    const elements = outOfText(value[key]);
    if (!Array.isArray(elements)) continue;
    const records = elements.filter(isPlainObject).map((element) => put(new Map([[key, '']]), '', element));
    if (presetsFor(records.slice(0, SAMPLE_RECORDS).flatMap((record) => [...record.keys()])).length > 0) return records;
  }
  return [put(new Map(), '', value)];
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function splitValues(format: Format, head: Buffer, onValue: OnValue): Splitter {
  if (format !== 'csv') {
    return splitJson(format, DEFAULT_MAX_RECORD_BYTES, (bytes, start, end) =>
      onValue(() => parsed(bytes.toString('utf8', start, end))),
    );
  }
  const layouts = KNOWN_COLUMNS.map((columns) => detectLayout(head, columns));
  const broken = (): void => onValue(() => undefined);
  let names: string[] = [];
  return new RowSplitter(layouts.find(({ columns }) => columns) ?? layouts[0], DEFAULT_MAX_RECORD_BYTES, {
    header(columns) {
      names = columns;
    },
    row: (cells) =>
      onValue(() =>
        Object.fromEntries(
          names.flatMap((name, at) => (name ? [[name, isMissing(cells[at]) ? null : cells[at]]] : [])),
        ),
      ),
    broken,
    oversized: broken,
  });
}

/** The paths in the first records of a text file. */
export function firstPaths(format: Format, head: Buffer): string[] {
  const sample = format === 'csv' ? head.subarray(0, SAMPLE_TABLE_BYTES) : head;
  const records: (FlatRecord | null)[] = [];
  const splitter = splitValues(format, sample, (value) => {
    if (records.length < SAMPLE_RECORDS) records.push(...flatten(value()).slice(0, SAMPLE_RECORDS));
  });
  splitter.push(sample);
  splitter.end();
  return records.flatMap((record) => [...(record?.keys() ?? [])]);
}

/** Yields a file's records in batches. Null stands for a broken one. */
export async function* readRecords(file: InputFile, options: FileOptions): AsyncGenerator<(FlatRecord | null)[]> {
  const content = await openContent(file, options);
  if ('rows' in content) {
    for await (const rows of content.rows(() => true)) {
      for (let at = 0; at < rows.length; at += PARQUET_BATCH) yield rows.slice(at, at + PARQUET_BATCH).flatMap(flatten);
    }
    return;
  }
  const batch: (FlatRecord | null)[][] = [];
  const splitter = splitValues(content.format, content.head, (value) => batch.push(flatten(value())));
  for await (const chunk of content.chunks) {
    splitter.push(chunk);
    yield batch.splice(0).flat();
  }
  splitter.end();
  yield batch.flat();
}
