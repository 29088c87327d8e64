import { summedFields } from '../../core/business/definitions.js';
import { EVENT_FIELDS, type InputConfig } from '../config.js';
import { Problem } from '../problem.js';
import { chooser, isPath } from './choices.js';
import { normalizeKey } from './keys.js';
import { heldIn, isPlainObject, nameOfPair, valueOfPair } from './nested.js';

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

/** Where a key's value goes. A lower rank is preferred: an earlier path, and an exact spelling over a loose one. */
interface Target {
  /** The field's own position, or one past the fields where the value waits to be chosen. */
  slot: number;
  field: number;
  rank: number;
  type: FieldType;
}

/** A key as one log spells it, and what it is good for. */
export interface Key {
  path: string;
  targets: Target[];
  /** The keys met inside it. Null when no field lies below it. */
  children: Map<string, Key> | null;
  /** The places in it, if it is a list, that paths name. */
  indexes: number[];
  remembered: boolean;
}

/** Collects the fields that events need from one record after another, whatever their format. */
export class FieldPicker {
  readonly names: string[];
  /** The current record's value for each field: undefined when it has no such key, null when that is empty. */
  readonly values: unknown[];
  readonly root: Key = { path: '', targets: [], children: new Map(), indexes: [], remembered: true };
  /** Every key met so far. */
  readonly keys: Key[] = [];
  /** Why JSON that the current record holds as text could not be entered. */
  fault: { path: string; problem: Problem } | null = null;
  private readonly ranks: Int32Array;
  private readonly wanted: (Target & { path: string; loose: string; parents: string[] })[] = [];
  private readonly chosen: { field: number; choose(values: unknown[]): unknown }[] = [];

  constructor({ fields, definitions }: Pick<InputConfig, 'fields' | 'definitions'>) {
    const summed = summedFields(definitions);
    this.names = [...new Set([...EVENT_FIELDS, ...summed, ...Object.keys(fields)])];
    let slots = this.names.length;
    for (const [field, name] of this.names.entries()) {
      const type = typeOf(name, summed.includes(name));
      const want = (path: string, slot: number, rank: number): number => {
        const parents = [...path.matchAll(/\./g)].map((dot) => normalizeKey(path.slice(0, dot.index)));
        this.wanted.push({ slot, field, rank, type, path, loose: normalizeKey(path), parents });
        return slot;
      };
      const choices = fields[name] ?? [];
      if (choices.every(isPath)) for (const [index, path] of choices.entries()) want(path, field, 2 * index);
      else this.chosen.push({ field, choose: chooser(choices, this.names, (path) => want(path, slots++, 0)) });
    }
    this.values = Array.from({ length: slots });
    this.ranks = new Int32Array(slots);
  }

  keyIn(parent: Key, name: string): Key {
    const known = parent.children?.get(name);
    if (known) return known;
    const path = parent === this.root ? name : `${parent.path}.${name}`;
    const loose = normalizeKey(path);
    const below = this.wanted.filter(({ parents }) => parents.includes(loose));
    const key: Key = {
      path,
      targets: this.wanted
        .filter((wanted) => wanted.loose === loose)
        .map(({ slot, field, rank, type, path: exact }) => ({
          slot,
          field,
          rank: rank + (exact === path ? 0 : 1),
          type,
        })),
      children: below.length > 0 ? new Map() : null,
      indexes: below
        .map(({ path: inner, parents }) => Number(inner.split('.')[parents.indexOf(loose) + 1]))
        .filter(Number.isInteger),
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

  /** Before a record's values are offered. */
  clear(): void {
    for (let slot = 0; slot < this.values.length; slot++) this.values[slot] = undefined;
    this.fault = null;
  }

  /** After the last of them. */
  choose(): void {
    const { chosen, values } = this;
    for (let i = 0; i < chosen.length; i++) values[chosen[i].field] = chosen[i].choose(values);
  }

  /** For the fields that have no fixed position. */
  valueIn(name: string): unknown {
    return this.values[this.names.indexOf(name)];
  }

  offer(key: Key, value: unknown): void {
    if (key.children !== null && this.enter(key, value)) return;
    const { values, ranks } = this;
    const { targets } = key;
    for (let i = 0; i < targets.length; i++) {
      const { slot, rank } = targets[i];
      const held = values[slot];
      if (value === null || (typeof value === 'string' && value.length === 0)) values[slot] = held ?? null;
      else if (held === undefined || held === null || rank < ranks[slot]) {
        values[slot] = value;
        ranks[slot] = rank;
      }
    }
  }

  /** Takes the fields of a parsed record. False when it is no object. */
  pick(record: unknown): boolean {
    this.clear();
    if (!isPlainObject(record)) return false;
    this.enter(this.root, record);
    this.choose();
    return true;
  }

  /** Offers what lies in an object, a list, or either as JSON text. True for an object, which is no value itself. */
  private enter(key: Key, written: unknown): boolean {
    const value = typeof written === 'string' ? heldIn(key.path, written) : written;
    if (value instanceof Problem) this.fault ??= { path: key.path, problem: value };
    else if (Array.isArray(value)) this.enterList(key, value);
    else if (isPlainObject(value)) {
      for (const name of Object.keys(value))
        if (value[name] !== undefined) this.offer(this.keyIn(key, name), value[name]);
      return true;
    }
    return false;
  }

  private enterList(list: Key, items: unknown[]): void {
    for (const index of list.indexes) if (index in items) this.offer(this.keyIn(list, String(index)), items[index]);
    for (const item of items as Record<string, unknown>[]) {
      const name = nameOfPair(item);
      if (name === undefined) continue;
      const key = this.keyIn(list, name);
      if (key.children) this.enter(key, item.value);
      if (key.children || key.targets.length > 0) this.offer(key, valueOfPair(item));
    }
  }
}
