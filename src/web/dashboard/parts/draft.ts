import { useEffect, useState } from 'preact/hooks';

const TYPING_PAUSE_MS = 250;

/**
 * What a field shows: a change at once, although `apply` hears of it only after a pause, and `applied` from then on.
 * Browsers refuse a page that changes its address at every keystroke or step of a slider.
 */
export function useDraft(applied: string, apply: (value: string) => void): [string, (value: string) => void] {
  const [draft, setDraft] = useState<string | null>(null);
  useEffect(() => {
    if (draft === null) return;
    const timer = setTimeout(() => apply(draft), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft]);
  useEffect(() => setDraft((typed) => (typed === applied ? null : typed)), [applied, draft]);
  return [draft ?? applied, setDraft];
}
