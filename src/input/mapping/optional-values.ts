import type { Attributes, AttributeValue } from '../../core/events/entry.js';
import { attributeField, type InputConfig } from '../config.js';
import { invalid, isProblem, type Problem } from '../problem.js';
import type { FieldPicker } from './field-picker.js';
import { readAttribute, ValueCache } from './values.js';

/** Values of one optional field that made no sense. Their records count without them. */
export interface LostValues {
  count: number;
  firstLine: number;
  firstMessage: string;
}

export const isBlank = (value: unknown): value is null | undefined => value === undefined || value === null;

function readRevenue(name: string, value: unknown): AttributeValue | null | Problem {
  const read = readAttribute(name, value);
  return typeof read === 'string' ? invalid('invalid_field', name, value, 'but revenue must be a number') : read;
}

/** Reads what a record can do without, and keeps count of what it had to. */
export class OptionalValues {
  readonly lost = new Map<string, LostValues>();
  private lostAny = false;
  private readonly attributeFields: { name: string; field: number; cache: ValueCache<AttributeValue | null> }[];

  constructor(
    { definitions: { attributes, revenue } }: InputConfig,
    private readonly picker: FieldPicker,
  ) {
    this.attributeFields = attributes
      .map((name) => ({
        name,
        field: picker.names.indexOf(attributeField(name)),
        cache: new ValueCache((value) => (name === revenue ? readRevenue : readAttribute)(name, value)),
      }))
      .filter(({ field }) => field >= 0);
  }

  orNull<Value>(field: string, value: Value | Problem, line: number): Value | null {
    if (!isProblem(value)) return value;
    const values = this.lost.get(field) ?? { count: 0, firstLine: line, firstMessage: value.message };
    values.count++;
    this.lost.set(field, values);
    this.lostAny = true;
    return null;
  }

  /** Call it once for each record: it also counts what could not be entered. */
  attributes(line: number): Attributes | undefined {
    const { fault } = this.picker;
    if (fault) this.orNull(fault.path, fault.problem, line);
    let attributes: Attributes | undefined;
    for (const { name, field, cache } of this.attributeFields) {
      const written = this.picker.values[field];
      const value = isBlank(written) ? null : this.orNull(name, cache.get(written), line);
      if (value === null) continue;
      attributes ??= {};
      attributes[name] = value;
    }
    return attributes;
  }

  /** Whether a value was lost since the last call. */
  takeLoss(): true | undefined {
    const { lostAny } = this;
    this.lostAny = false;
    return lostAny || undefined;
  }
}
