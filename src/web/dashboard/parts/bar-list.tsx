import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

interface Bar {
  label: string;
  value: number;
  /** The value in words. It carries the meaning; the bar only helps the eye. */
  text: string;
}

interface BarListProps {
  bars: Bar[];
  /** Signed values go left and right of a middle line. */
  signed?: boolean;
  /** The least value that fills a bar, so that small ones do not look large. */
  fullAt?: number;
}

const SHOWN_AT_FIRST = 8;

/** Begins with the largest few, whatever their sign, and lists them from the highest value down. */
export function BarList({ bars, signed, fullAt = Number.MIN_VALUE }: BarListProps): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const sorted = bars.toSorted((a, b) => Math.abs(b.value) - Math.abs(a.value));
  const shown = sorted.slice(0, showsAll ? undefined : SHOWN_AT_FIRST).sort((a, b) => b.value - a.value);
  const full = Math.max(fullAt, Math.abs(sorted[0]?.value ?? 0)) * (signed ? 2 : 1);
  return (
    <>
      <ul class="bars">
        {shown.map(({ label, value, text }) => (
          <li>
            <span>{label}</span>
            <span class={signed ? `track signed ${value > 0 ? 'up' : 'down'}` : 'track'}>
              <span style={{ width: `${(100 * Math.abs(value)) / full}%` }} />
            </span>
            <span class="amount">{text}</span>
          </li>
        ))}
      </ul>
      {bars.length > SHOWN_AT_FIRST && (
        <button type="button" class="link small" aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Show fewer' : `Show all ${bars.length}`}
        </button>
      )}
    </>
  );
}
