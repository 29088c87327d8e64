import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Audience } from '../../../../engine/queries/audience.js';
import { counted, formatCount } from '../../../../support/format.js';
import type { Size } from './reach.js';

interface SizeFieldsProps {
  audience: Audience;
  /** The step of the slider that is nearest to `top`. */
  size: Size;
  top: number;
  onChange(top: number): void;
  /** More fields, for the end of the row. */
  children: ComponentChildren;
}

export function SizeFields({ audience: { sizes, total }, size, top, onChange, children }: SizeFieldsProps): VNode {
  // The box may hold an unfinished number, or none, while it has the focus.
  const [unfinished, setUnfinished] = useState<string | null>(null);
  function type({ value, valueAsNumber }: HTMLInputElement): void {
    setUnfinished(value);
    if (valueAsNumber >= 1) onChange(Math.min(Math.round(valueAsNumber), total.users));
  }
  function slide({ valueAsNumber: step }: HTMLInputElement): void {
    setUnfinished(null);
    onChange(sizes[step].top);
  }
  return (
    <div class="size-fields">
      <label class="slider">
        Contact the top {formatCount(top)} of {counted(total.users, 'user')}
        <input
          type="range"
          aria-label="Size of the audience"
          aria-valuetext={counted(size.top, 'user')}
          min={0}
          max={sizes.length - 1}
          value={sizes.indexOf(size)}
          onInput={(event) => slide(event.currentTarget)}
        />
      </label>
      <label>
        Exact number
        <input
          type="number"
          inputMode="numeric"
          min={1}
          max={total.users}
          value={unfinished ?? top}
          onInput={(event) => type(event.currentTarget)}
          onBlur={() => setUnfinished(null)}
        />
      </label>
      {children}
    </div>
  );
}
