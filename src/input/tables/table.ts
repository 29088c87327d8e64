import { ChurnstreamError, messageOf } from '../../support/errors.js';
import { type SettingGroup, text } from '../../support/settings/setting.js';
import type { FileOptions } from '../config.js';
import type { Warn } from '../containers/input-file.js';
import { fileSettings } from '../file-settings.js';
import { detectLayout } from '../formats/csv/layout.js';
import { type RowSink, RowSplitter } from '../formats/csv/rows.js';
import { splitJson } from '../formats/detect.js';
import { cannotRead, eachFile, type InputFile, openContent } from '../formats/files.js';
import { feed } from '../formats/lines.js';
import type { UnpackOptions } from '../formats/unpack.js';
import { withoutSideNotes } from '../formats/xlsx/side-notes.js';
import { normalizeKey } from '../mapping/keys.js';
import { cellOfValue, type TableCell, typeCells } from './table-cells.js';

export { normalizeKey } from '../mapping/keys.js';

export const tableSettings = {
  ...fileSettings,
  sheet: {
    schema: text.optional(),
    argument: 'NAME',
    help: "the sheet to read, if a workbook's sheets have different columns",
  },
} satisfies SettingGroup;

export interface Table {
  columns: string[];
  /** A missing value is null. */
  rows: TableCell[][];
  /** The line, in its own file, of the row with this index. */
  lineOf(row: number): number;
}

interface Part {
  columns: string[];
  rows: TableCell[][];
  lines: number[];
}

const MAX_ROW_BYTES = 64 << 20;
const TOTALS = /^(grand )?totals?:?$/i;

const placeIn = (file: InputFile, line: number): string => `${file.name} ${file.workbook ? 'row' : 'line'} ${line}`;

function refuse(file: InputFile, line: number, problem: string): never {
  throw new ChurnstreamError('bad_input', `${placeIn(file, line)}: ${problem}`);
}

/** Text that was not UTF-8 would make distinct categories look alike. */
function refuseLegacyText(file: InputFile, line: number, cells: unknown[]): void {
  const damaged = cells.find((cell) => typeof cell === 'string' && cell.includes('\ufffd'));
  if (damaged)
    refuse(file, line, `${JSON.stringify(damaged)} is not UTF-8. Name the code page, as in --encoding windows-1252`);
}

function addRecord(part: Part, positions: Map<string, number>, record: object, line: number): void {
  const row: TableCell[] = [];
  for (const [name, value] of Object.entries(record)) {
    const position = positions.get(name) ?? part.columns.push(name) - 1;
    positions.set(name, position);
    row[position] = cellOfValue(value);
  }
  part.rows.push(row);
  part.lines.push(line);
}

function parseRecord(file: InputFile, json: string, line: number): object {
  let record: unknown;
  try {
    record = JSON.parse(json.trim());
  } catch (error) {
    refuse(file, line, `not valid JSON: ${messageOf(error)}`);
  }
  if (typeof record !== 'object' || !record || Array.isArray(record)) refuse(file, line, 'expected a JSON object');
  refuseLegacyText(file, line, Object.entries(record).flat());
  return record;
}

async function readPart(file: InputFile, options: FileOptions): Promise<Part> {
  const content = await openContent(file, options);
  const part: Part = { columns: [], rows: [], lines: [] };
  const positions = new Map<string, number>();
  if (content.format === 'parquet') {
    for await (const records of content.rows(() => true)) {
      for (const record of records) addRecord(part, positions, record, part.rows.length + 1);
    }
  } else if (content.format === 'csv') {
    const layout = detectLayout(content.head);
    const texts: string[][] = [];
    const sink: RowSink = {
      header(columns, line) {
        refuseLegacyText(file, line, columns);
        part.columns = columns.map((name, index) => name || `column_${index + 1}`);
        const repeated = part.columns.find((name, index) => part.columns.indexOf(name) < index);
        if (repeated) refuse(file, line, `the header has the column ${JSON.stringify(repeated)} twice. Rename one`);
      },
      row(cells, line) {
        refuseLegacyText(file, line, cells);
        texts.push(cells.slice(0, part.columns.length));
        part.lines.push(line);
      },
      broken: ({ message }, _, line) => refuse(file, line, message),
      oversized: (_, line) => refuse(file, line, `the row is larger than ${MAX_ROW_BYTES} bytes`),
    };
    await feed(new RowSplitter(layout, MAX_ROW_BYTES, file.workbook ? withoutSideNotes(sink) : sink), content.chunks);
    if (texts.length > 1 && texts.findIndex(([first]) => TOTALS.test(first)) === texts.length - 1) {
      refuse(file, part.lines[texts.length - 1], 'the last row holds totals, not a case. Remove it');
    }
    const marks = { declared: options.decimalMark, usual: layout.delimiter === ';' ? ('comma' as const) : undefined };
    part.rows = typeCells(
      texts,
      marks,
      (row, column) => `${placeIn(file, part.lines[row])}, column ${part.columns[column]}`,
    );
  } else {
    const splitter = splitJson(content.format, MAX_ROW_BYTES, (bytes, start, end, line) =>
      addRecord(part, positions, parseRecord(file, bytes.toString('utf8', start, end), line), line),
    );
    await feed(splitter, content.chunks);
  }
  return part;
}

const shapeOf = ({ columns }: Part): string => columns.map(normalizeKey).sort().join();

/** Reads a whole table from a file, a folder or archive of parts, or `-`. Parts may order and spell their columns differently. */
export async function readTable(path: string, options: UnpackOptions = {}, warn?: Warn): Promise<Table> {
  const parts: Part[] = [];
  let previous: InputFile | undefined;
  for await (const file of eachFile([path], 'by name', options, warn)) {
    const part = await readPart(file, options).catch((error) => Promise.reject(cannotRead(file.name, error)));
    // Beside the data, a workbook often has a summary or a list of what the columns mean.
    if (file.workbook && file.workbook === previous?.workbook && shapeOf(part) !== shapeOf(parts[parts.length - 1])) {
      const sheets = `${previous.baseNames[0]} and ${file.baseNames[0]}`;
      throw new ChurnstreamError(
        'bad_input',
        `${file.workbook} has different tables in its sheets ${sheets}. Choose one with --sheet.`,
      );
    }
    parts.push(part);
    previous = file;
  }
  const columns: string[] = [];
  const positionIn = (names: string[], name: string): number =>
    names.includes(name) ? names.indexOf(name) : names.map(normalizeKey).indexOf(normalizeKey(name));
  for (const part of parts) columns.push(...part.columns.filter((name) => positionIn(columns, name) < 0));
  const rows = parts.flatMap((part) => {
    const positions = columns.map((name) => positionIn(part.columns, name));
    return part.rows.map((row) => positions.map((position) => row[position] ?? null));
  });
  if (rows.length === 0)
    throw new ChurnstreamError('bad_input', `${path === '-' ? 'Standard input' : path} has no rows`);
  const lines = parts.flatMap((part) => part.lines);
  return { columns, rows, lineOf: (row) => lines[row] };
}
