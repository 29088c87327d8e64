import type { VNode } from 'preact';
import { useDraft } from './draft.js';

interface FieldProps {
  label: string;
  value: string;
  onChange(value: string): void;
}

interface TypedProps extends FieldProps {
  placeholder: string;
  wide?: boolean;
  /** The list needs an id of its own in the page. */
  suggestions?: { id: string; values: string[] };
}

export function Typed({ label, value, onChange, placeholder, wide, suggestions }: TypedProps): VNode {
  const [shown, type] = useDraft(value, (text) => onChange(text.trim()));
  return (
    <div class={wide ? 'wide' : undefined}>
      <label>
        {label}
        <input
          type="search"
          placeholder={placeholder}
          list={suggestions?.id}
          autocapitalize="off"
          autocomplete="off"
          spellcheck={false}
          value={shown}
          onInput={(event) => type(event.currentTarget.value)}
          onBlur={() => type(shown.trim())}
        />
      </label>
      {suggestions && (
        <datalist id={suggestions.id}>
          {suggestions.values.map((each) => (
            <option key={each} value={each} />
          ))}
        </datalist>
      )}
    </div>
  );
}

interface ChoiceProps extends FieldProps {
  values: (string | number)[];
  describe(value: string): string;
  /** What the empty value is called, if it is on offer. */
  unset?: string;
}

export function Choice({ label, value, onChange, values, describe, unset }: ChoiceProps): VNode {
  // A link can carry a value that is not on offer.
  const offered = new Set([...(unset ? [''] : []), ...values.map(String), value]);
  return (
    <label>
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {[...offered].map((each) => (
          <option key={each} value={each}>
            {each === '' ? unset : describe(each)}
          </option>
        ))}
      </select>
    </label>
  );
}
