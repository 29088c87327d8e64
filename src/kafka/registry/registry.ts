import { messageOf } from '../../support/errors.js';
import { SECOND_MS } from '../../support/time.js';
import { compileAvro } from './avro.js';
import { type Decode, quoted, Unreadable } from './decoding.js';
import type { SchemaId } from './frames.js';
import { compileJsonSchema, type Revive } from './json-schema.js';
import { lookUp, type RegisteredSchema } from './lookup.js';
import { type RegistryAccess, type RegistrySettings, registryAccessOf } from './settings.js';

/** How to read the messages that were written with one schema, or why that cannot be done. */
export type WriterSchema = { format: 'Avro' | 'Protobuf'; decode: Decode } | { revive: Revive | null } | Unreadable;

interface Kept {
  schema: WriterSchema;
  weight: number;
  until: number;
}

/** The cache holds this many characters of schemas, and counts no schema as smaller than `MIN_WEIGHT`. */
const MAX_WEIGHT = 32 << 20;
const MIN_WEIGHT = MAX_WEIGHT / 2000;
/** A schema that is missing may be imported later. One that is found never changes. */
const ABSENCE_KEPT_MS = 30 * SECOND_MS;
/** So that many partitions do not each wait for a registry that hangs. */
const FAILURE_KEPT_MS = SECOND_MS;

async function compile(id: SchemaId, registered: RegisteredSchema): Promise<WriterSchema> {
  const protobuf = registered.type === 'PROTOBUF' ? await import('./protobuf.js') : null;
  try {
    if (protobuf) return { format: 'Protobuf', decode: protobuf.compileProtobuf(registered) };
    if (registered.type === 'AVRO') return { format: 'Avro', decode: compileAvro(registered) };
    if (registered.type === 'JSON') return { revive: compileJsonSchema(registered) };
    throw new Error(`its type is ${quoted(registered.type)}, not Avro, Protobuf or JSON Schema`);
  } catch (error) {
    const cause = messageOf(error)
      .slice(0, 200)
      .replace(/\p{Cc}/gu, '?')
      .toWellFormed();
    return new Unreadable('invalid_message', `schema ${id} cannot be used: ${cause}`);
  }
}

/** A Confluent-compatible Schema Registry, behind a bounded cache. */
export class SchemaRegistry {
  private readonly kept = new Map<SchemaId, Kept>();
  private readonly loading = new Map<SchemaId, Promise<void>>();
  private weight = 0;
  private failure = { error: null as unknown, until: 0 };

  constructor(private readonly access: RegistryAccess) {}

  /** Undefined until it is loaded. */
  get(id: SchemaId): WriterSchema | undefined {
    const kept = this.kept.get(id);
    return kept && (kept.until === Infinity || Date.now() < kept.until) ? kept.schema : undefined;
  }

  /** Throws while the registry cannot say whether it has the schema. */
  async load(id: SchemaId): Promise<void> {
    if (Date.now() < this.failure.until) throw this.failure.error;
    const loading = this.loading.get(id) ?? this.fetch(id).finally(() => this.loading.delete(id));
    this.loading.set(id, loading);
    await loading;
  }

  private async fetch(id: SchemaId): Promise<void> {
    try {
      const registered = await lookUp(this.access, id);
      const weight = Math.max(MIN_WEIGHT, registered.characters);
      this.keep(id, { schema: await compile(id, registered), weight, until: Infinity });
    } catch (error) {
      if (!(error instanceof Unreadable)) {
        this.failure = { error, until: Date.now() + FAILURE_KEPT_MS };
        throw error;
      }
      this.keep(id, { schema: error, weight: MIN_WEIGHT, until: Date.now() + ABSENCE_KEPT_MS });
    }
  }

  private keep(id: SchemaId, kept: Kept): void {
    this.forget(id);
    for (const oldest of this.kept.keys()) {
      if (this.weight + kept.weight <= MAX_WEIGHT) break;
      this.forget(oldest);
    }
    this.kept.set(id, kept);
    this.weight += kept.weight;
  }

  private forget(id: SchemaId): void {
    this.weight -= this.kept.get(id)?.weight ?? 0;
    this.kept.delete(id);
  }
}

/** Null when none is set. It makes no request until a schema is needed. */
export function openRegistry(settings: RegistrySettings): SchemaRegistry | null {
  const access = registryAccessOf(settings);
  return access && new SchemaRegistry(access);
}
