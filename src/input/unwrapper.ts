import type { InputConfig } from './config.js';
import { type Envelope, FLATTENED_KEYS, openEnvelope, WRAPPING_KEYS } from './formats/envelopes.js';
import { pathsIn } from './mapping/choices.js';
import { type FieldPicker, USER_ID } from './mapping/field-picker.js';
import { normalizeKey } from './mapping/keys.js';
import { isBlank } from './mapping/optional-values.js';

/** Finds envelopes by what the picker has met anyway, so that a plain record costs next to nothing. */
export class Unwrapper {
  private readonly ownKeys: Set<string>;
  private keysMet = 0;
  private hasMetWrapping = false;
  private hasMetFlattened = false;

  constructor(
    { fields }: InputConfig,
    private readonly picker: FieldPicker,
  ) {
    const paths = pathsIn(Object.values(fields).flat());
    const aroundUser = pathsIn(fields.userId ?? []).flatMap((path) => path.split('.').slice(0, -1));
    this.ownKeys = new Set([...aroundUser.map(normalizeKey), ...FLATTENED_KEYS.filter((key) => paths.includes(key))]);
  }

  /** Whether the record that was just picked is worth opening. One that names its user is in no envelope. */
  get suspects(): boolean {
    const { keys, root, values } = this.picker;
    if (keys.length !== this.keysMet) {
      const hasMet = (key: string): boolean => root.children?.has(key) ?? false;
      this.keysMet = keys.length;
      this.hasMetWrapping = WRAPPING_KEYS.some((together) => together.every(hasMet));
      this.hasMetFlattened = FLATTENED_KEYS.some(hasMet);
    }
    return this.hasMetFlattened || (this.hasMetWrapping && isBlank(values[USER_ID]));
  }

  open(value: unknown): Envelope | null {
    return openEnvelope(value, (key) => this.ownKeys.has(key));
  }
}
