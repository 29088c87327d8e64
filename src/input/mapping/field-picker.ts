import { summedFields } from '../../core/business/definitions.js';
import { EVENT_FIELDS, type InputConfig } from '../config.js';
import { normalizeKey } from './keys.js';

/** Positions in `FieldPicker.values`: `EVENT_FIELDS` in order, then the summed fields, then any others. */
export const [TS, USER_ID, PAGE, SESSION_ID, EVENT_ID, LEVEL, GENDER, REGISTRATION, FIRST_AMOUNT] = Array.from(
  { length: EVENT_FIELDS.length + 1 },
  (_, position) => position,
);

/** What a field holds, for the formats in which that decides how a value is read. `any` is text or a number. */
export type FieldType = 'id' | 'time' | 'amount' | 'any' | 'text';

function typeOf(name: string, isSummed: boolean): FieldType {
  if (isSummed) return 'amount';
  if (['userId', 'sessionId', 'eventId', 'subscriptionId', 'alias'].includes(name)) return 'id';
  if (['ts', 'registration', 'start', 'end'].includes(name)) return 'time';
  return name.includes('.') ? 'any' : 'text';
}

export const holds = ({ targets }: Key, ...types: FieldType[]): boolean =>
  targets.some(({ type }) => types.includes(type));

/** Logs that invent keys, one for each user say, must not fill memory. Keys past these are worked out each time. */
const MAX_REMEMBERED_KEYS = 2000;
const MAX_REMEMBERED_KEY_LENGTH = 200;

/** A key as one log spells it, and what it is good for. */
export interface Key {
  path: string;
  /** The fields it fills. A lower rank is preferred: an earlier path, and an exact spelling over a loose one. */
  targets: { field: number; rank: number; type: FieldType }[];
  /** The keys met inside it. Null when no field lies below it. */
  children: Map<string, Key> | null;
  remembered: boolean;
}

const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

/** Collects the fields that events need from one record after another, whatever their format. */
export class FieldPicker {
  readonly names: string[];
  /** The current record's value for each field: undefined when it has no such key, null when that is empty. */
  readonly values: unknown[];
  readonly root: Key = { path: '', targets: [], children: new Map(), remembered: true };
  /** Every key met so far. */
  readonly keys: Key[] = [];
  private readonly ranks: Int32Array;
  /** What `values` holds before a record has been read. */
  private readonly fixed: unknown[];
  private readonly wanted: {
    field: number;
    rank: number;
    type: FieldType;
    path: string;
    loose: string;
    parents: string[];
  }[];

  constructor({ fields, fixed, definitions }: Pick<InputConfig, 'fields' | 'fixed' | 'definitions'>) {
    const summed = summedFields(definitions);
    this.names = [...new Set([...EVENT_FIELDS, ...summed, ...Object.keys(fields)])];
    this.fixed = this.names.map((name) => (Object.hasOwn(fixed, name) ? fixed[name] : undefined));
    this.values = this.fixed.slice();
    this.ranks = new Int32Array(this.names.length);
    this.wanted = this.names.flatMap((name, field) =>
      (fields[name] ?? []).map((path, index) => {
        const parents = [...path.matchAll(/\./g)].map((dot) => normalizeKey(path.slice(0, dot.index)));
        return {
          field,
          rank: 2 * index,
          type: typeOf(name, summed.includes(name)),
          path,
          loose: normalizeKey(path),
          parents,
        };
      }),
    );
  }

  keyIn(parent: Key, name: string): Key {
    const known = parent.children?.get(name);
    if (known) return known;
    const path = parent === this.root ? name : `${parent.path}.${name}`;
    const loose = normalizeKey(path);
    const key: Key = {
      path,
      targets: this.wanted
        .filter((wanted) => wanted.loose === loose)
        .map(({ field, rank, type, path: exact }) => ({ field, rank: rank + (exact === path ? 0 : 1), type })),
      children: this.wanted.some(({ parents }) => parents.includes(loose)) ? new Map() : null,
      remembered: false,
    };
    // Useful keys have room of their own, so that a flood of others cannot shut them out.
    const room = key.targets.length > 0 || key.children ? 2 * MAX_REMEMBERED_KEYS : MAX_REMEMBERED_KEYS;
    key.remembered = this.keys.length < room && path.length <= MAX_REMEMBERED_KEY_LENGTH;
    if (key.remembered) {
      parent.children?.set(name, key);
      this.keys.push(key);
    }
    return key;
  }

  clear(): void {
    for (let field = 0; field < this.values.length; field++) this.values[field] = this.fixed[field];
  }

  /** For the fields that have no fixed position. */
  valueIn(name: string): unknown {
    return this.values[this.names.indexOf(name)];
  }

  offer({ targets }: Key, value: unknown): void {
    const { values, ranks } = this;
    for (let i = 0; i < targets.length; i++) {
      const { field, rank } = targets[i];
      const held = values[field];
      if (value === null || (typeof value === 'string' && value.length === 0)) values[field] = held ?? null;
      else if (held === undefined || held === null || rank < ranks[field]) {
        values[field] = value;
        ranks[field] = rank;
      }
    }
  }

  /** Takes the fields of a parsed record. False when it is no object. */
  pick(record: unknown): boolean {
    this.clear();
    if (isPlainObject(record)) this.pickFrom(record, this.root);
    return isPlainObject(record);
  }

  private pickFrom(object: Record<string, unknown>, parent: Key): void {
    for (const name of Object.keys(object)) {
      const key = this.keyIn(parent, name);
      const value = object[name];
      if (key.children && isPlainObject(value)) this.pickFrom(value, key);
      else if (value !== undefined) this.offer(key, value);
    }
  }
}
