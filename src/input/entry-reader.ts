import type { Entry, Rejection } from '../core/events/entry.js';
import { messageOf } from '../support/errors.js';
import { type InputConfig, MAX_NESTING, type Mapping, sourceFor } from './config.js';
import { JsonScanner } from './formats/json/scanner.js';
import { EntryBuilder } from './mapping/entry-builder.js';
import { FieldPicker } from './mapping/field-picker.js';
import { RowBuilder } from './mapping/row-builder.js';
import { Problem } from './problem.js';

/** How much of an oversized record is kept for a person to recognise it by. */
const OVERSIZED_SAMPLE_BYTES = 4096;

const NOT_AN_OBJECT = new Problem('not_an_object', 'expected a JSON object with ts, userId and page');
const TOO_DEEP = new Problem('nested_too_deeply', `the record is nested more than ${MAX_NESTING} levels deep`);

/** JSON for any record. 64-bit numbers, which Parquet has, become text so that they lose no digit. */
export function jsonOf(record: unknown): string {
  try {
    return JSON.stringify(record, (_, value) => (typeof value === 'bigint' ? String(value) : value)) ?? 'null';
  } catch {
    return 'null';
  }
}

function syntaxProblem(text: string): Problem {
  let message = 'not valid JSON';
  try {
    JSON.parse(text);
  } catch (error) {
    // Some of the parser's messages quote the record, which may hold names.
    message += `: ${messageOf(error).replace(/(, |^)(\.\.\.)?".*/s, '') || 'unexpected word'}`;
  }
  if (text.includes('\ufffd')) message += '. It is not UTF-8 either: name a legacy code page with --encoding';
  return new Problem('invalid_json', message.replace(/\p{Cc}/gu, '?').toWellFormed());
}

const hasByteOrderMark = (bytes: Buffer, at: number): boolean =>
  bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf;

/** `element` is the record's own value, where it was one of a batch. */
export type OnEntry = (entry: Entry, element?: unknown) => void;

/** Turns each record into exactly one entry, and never throws. The caller sets `offset`. */
export class EntryReader {
  readonly picker: FieldPicker;
  readonly builder: EntryBuilder;
  private readonly scanner: JsonScanner;
  private readonly bySource = new Map<Mapping, EntryReader>();

  constructor(readonly config: InputConfig) {
    this.picker = new FieldPicker(config);
    this.builder = new (config.kind === 'events' ? EntryBuilder : RowBuilder)(config, this.picker);
    this.scanner = new JsonScanner(this.picker);
  }

  /** The reader for a topic, a request's `source` or a dead letter's. It is this one if no source matches. */
  forSource(name: string | undefined): EntryReader {
    const source = name ? sourceFor(this.config, name) : undefined;
    if (!source) return this;
    const reader = this.bySource.get(source) ?? new EntryReader({ ...this.config, ...source });
    this.bySource.set(source, reader);
    return reader;
  }

  /** Reads a message or a line, which is one record or a batch of any number. */
  readJson(bytes: Buffer, from: number, end: number, line: number, onEntry: OnEntry): void {
    onEntry(this.fromJson(bytes, from, end, line));
  }

  /** The same for one that is already parsed. */
  readValue(value: unknown, line: number, onEntry: OnEntry): void {
    onEntry(this.fromValue(value, line));
  }

  /** Reads a Kafka message or a line, in UTF-8. To fill a buffer again, pass a new `subarray` of it. */
  fromJson(bytes: Buffer, from: number, end: number, line: number): Entry {
    if (end - from > this.config.maxRecordBytes) return this.oversized(bytes.subarray(from, end), line);
    const start = end - from >= 3 && hasByteOrderMark(bytes, from) ? from + 3 : from;
    const scanned = this.scanner.scan(bytes, start, end);
    if (scanned === 'needs_parse') this.picker.pick(JSON.parse(bytes.toString('utf8', start, end)));
    const isRead = scanned === 'picked' || scanned === 'needs_parse';
    const entry = isRead ? this.builder.build(line) : null;
    if (entry && !(entry instanceof Problem)) return entry;
    const raw = bytes.toString('utf8', start, end);
    const problem =
      entry ?? (scanned === 'invalid' ? syntaxProblem(raw) : scanned === 'too_deep' ? TOO_DEEP : NOT_AN_OBJECT);
    return this.rejectPicked(problem, raw, line);
  }

  /** Reads a record that is already parsed. */
  fromValue(value: unknown, line: number): Entry {
    const entry = this.picker.pick(value) ? this.builder.build(line) : NOT_AN_OBJECT;
    return entry instanceof Problem ? this.rejectPicked(entry, jsonOf(value), line) : entry;
  }

  /** Rejects a record whose fields could not be told apart. */
  reject({ reason, message }: Problem, raw: string, line: number): Rejection {
    return { kind: 'rejected', offset: 0, line, reason, message, raw, userId: null };
  }

  oversized(start: Buffer, line: number): Rejection {
    const { maxRecordBytes } = this.config;
    const sample = start.subarray(0, Math.min(OVERSIZED_SAMPLE_BYTES, maxRecordBytes));
    // The scan fails where the sample ends, but may have passed the user's id by then.
    this.scanner.scan(sample, 0, sample.length);
    const message = `the record is larger than ${maxRecordBytes} bytes. Raise --max-record-bytes if that is expected`;
    return this.rejectPicked(new Problem('record_too_large', message), sample.toString(), line);
  }

  /** How many events have had each page that the definitions do not know. */
  unknownPages(): Map<string, number> {
    return new Map(this.builder.pages.met().flatMap(({ name, known, count }) => (known ? [] : [[name, count]])));
  }

  private rejectPicked(problem: Problem, raw: string, line: number): Rejection {
    const rejection = this.reject(problem, raw, line);
    const userId = this.builder.userId();
    if (typeof userId === 'string') rejection.userId = userId;
    return rejection;
  }
}

export const createEntryReader = (config: InputConfig): EntryReader => new EntryReader(config);
