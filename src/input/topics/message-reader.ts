import { isUtf8 } from 'node:buffer';
import { type Entry, NO_TIME, UNPLACED } from '../../core/events/entry.js';
import { rawOfBytes } from '../../engine/records/binary-letters.js';
import { Budget, Unreadable } from '../../kafka/registry/decoding.js';
import { frameLength, type SchemaId, schemaIdOf } from '../../kafka/registry/frames.js';
import type { SchemaRegistry, WriterSchema } from '../../kafka/registry/registry.js';
import { messageOf } from '../../support/errors.js';
import { MAX_NESTING } from '../config.js';
import type { EntryReader } from '../entry-reader.js';
import { outOfText } from '../mapping/nested.js';
import { Problem } from '../problem.js';

const OVERSIZED_SAMPLE_BYTES = 1024;

const noRegistry = (id: SchemaId): Problem =>
  new Problem(
    'no_schema_registry',
    `the message was written for a Schema Registry, with schema ${id}. Give its address in --schema-registry`,
  );

/** Undefined for what the reader of JSON will reject. */
function parsed(json: Buffer): unknown {
  const value = outOfText(json.toString());
  return typeof value === 'string' ? undefined : value;
}

/** Turns a Kafka message into entries, whether it is JSON or framed for a Schema Registry. */
export class MessageReader {
  private message: Buffer = Buffer.alloc(0);
  private start = 0;
  private end = 0;

  constructor(
    private readonly reader: EntryReader,
    private readonly registry: SchemaRegistry | null,
    private readonly onEntry: (entry: Entry) => void,
  ) {}

  /**
   * Takes a message as `readRecords` gives it. If its schema has to be loaded first, it returns the schema's id and has
   * read nothing.
   */
  read(bytes: Buffer, start: number, end: number, schemaHeader?: Buffer): SchemaId | null {
    if (start < 0) {
      // A tombstone only tells Kafka to forget a key. It is counted, so that every message is accounted for.
      this.onEntry({ kind: 'anonymous', offset: UNPLACED, line: 0, ts: NO_TIME });
      return null;
    }
    if (schemaHeader && frameLength(schemaHeader) > 0) {
      // The header holds what would otherwise come first, so a dead letter keeps both as one.
      return this.read(Buffer.concat([schemaHeader, bytes.subarray(start, end)]), 0, schemaHeader.length + end - start);
    }
    this.message = bytes;
    this.start = start;
    this.end = end;
    if (frameLength(bytes, start, end) > 0) return this.readFramed(bytes.subarray(start, end));
    this.reader.readJson(bytes, start, end, 0, this.keepingBytes);
    return null;
  }

  /** What is neither JSON nor text would be lost as UTF-8. */
  private readonly keepingBytes = (entry: Entry): void => {
    if (entry.kind === 'rejected' && entry.reason === 'invalid_json') {
      const message = this.message.subarray(this.start, this.end);
      if (!isUtf8(message)) entry.raw = rawOfBytes(message);
    }
    this.onEntry(entry);
  };

  private readFramed(message: Buffer): SchemaId | null {
    const { reader, registry } = this;
    const id = schemaIdOf(message);
    const schema = registry?.get(id);
    if (message.length > reader.maxMessageBytes) {
      // The ellipsis keeps the part from being read again as if it were whole.
      const raw = `${rawOfBytes(message.subarray(0, OVERSIZED_SAMPLE_BYTES))}…`;
      this.onEntry({ ...reader.oversized(message, 0), raw });
    } else if (!registry) this.reject(noRegistry(id), message);
    else if (!schema) return id;
    else this.decode(message, id, schema);
    return null;
  }

  private decode(message: Buffer, id: SchemaId, schema: WriterSchema): void {
    const { reader } = this;
    const body = message.subarray(frameLength(message));
    const budget = new Budget({ maxBytes: reader.config.maxRecordBytes, maxNesting: MAX_NESTING });
    let value: unknown;
    try {
      if (schema instanceof Unreadable) throw schema;
      if ('decode' in schema) value = schema.decode(body, budget);
      else value = schema.revive?.(parsed(body), budget);
    } catch (error) {
      const format = 'format' in schema ? schema.format : 'JSON';
      const damage = `the message is not ${format} of schema ${id}: ${messageOf(error)}`;
      const isNamed = error instanceof Unreadable;
      this.reject(isNamed ? new Problem(error.fault, error.message) : new Problem('invalid_message', damage), message);
      return;
    }
    if (value === undefined) reader.readJson(body, 0, body.length, 0, this.keepingBytes);
    else reader.readValue(value, 0, this.onEntry);
  }

  private reject(problem: Problem, message: Buffer): void {
    this.onEntry(this.reader.reject(problem, rawOfBytes(message), 0));
  }
}
