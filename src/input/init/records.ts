import { DEFAULT_MAX_RECORD_BYTES, type FileOptions } from '../config.js';
import { isMissing } from '../formats/csv/cells.js';
import { detectLayout } from '../formats/csv/layout.js';
import { RowSplitter } from '../formats/csv/rows.js';
import { splitJson } from '../formats/detect.js';
import { type InputFile, openContent } from '../formats/files.js';

/** Values by their dotted paths. Empty text is no value. */
export type FlatRecord = Map<string, string>;

const MAX_DEPTH = 6;
const PARQUET_BATCH = 2000;

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return json;
  }
}

/** Lists are left out, since no path leads into one. */
function put(record: FlatRecord, path: string, value: unknown, depth = 0): FlatRecord {
  if (value === null || value === undefined || Number.isNaN(value)) record.set(path, '');
  else if (value instanceof Date) record.set(path, value.toJSON() ?? '');
  else if (typeof value !== 'object') record.set(path, String(value).trim());
  else if (isObject(value) && depth < MAX_DEPTH) {
    for (const [key, inner] of Object.entries(value)) put(record, path ? `${path}.${key}` : key, inner, depth + 1);
  }
  return record;
}

/** Yields a file's records in batches. Null stands for a broken one. */
export async function* readRecords(file: InputFile, options: FileOptions): AsyncGenerator<(FlatRecord | null)[]> {
  const content = await openContent(file, options);
  const flat = (value: unknown): FlatRecord | null => (isObject(value) ? put(new Map(), '', value) : null);
  if ('rows' in content) {
    for await (const rows of content.rows(() => true)) {
      for (let at = 0; at < rows.length; at += PARQUET_BATCH) yield rows.slice(at, at + PARQUET_BATCH).map(flat);
    }
    return;
  }
  const batch: (FlatRecord | null)[] = [];
  let columns: string[] = [];
  const splitter =
    content.format === 'csv'
      ? new RowSplitter(detectLayout(content.head), DEFAULT_MAX_RECORD_BYTES, {
          header(names) {
            columns = names;
          },
          row(cells) {
            const record: FlatRecord = new Map();
            for (const [index, column] of columns.entries()) {
              const cell = cells[index];
              if (column) put(record, column, isMissing(cell) ? null : cell.startsWith('{') ? parsed(cell) : cell);
            }
            batch.push(record);
          },
          broken: () => batch.push(null),
          oversized: () => batch.push(null),
        })
      : splitJson(content.format, DEFAULT_MAX_RECORD_BYTES, (bytes, start, end) =>
          batch.push(flat(parsed(bytes.toString('utf8', start, end)))),
        );
  for await (const chunk of content.chunks) {
    splitter.push(chunk);
    yield batch.splice(0);
  }
  splitter.end();
  yield batch;
}
