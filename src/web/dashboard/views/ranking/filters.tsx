import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Target } from '../../../../core/business/targets.js';
import { SIDE_TARGETS, TARGET } from '../../../../core/business/targets.js';
import type { RankingQuery } from '../../../../engine/queries/ranking.js';
import { counted } from '../../../../support/format.js';
import { inWords, roundPercent } from '../../format.js';

const FILTERS = ['search', 'target', 'minRisk', 'level', 'activeWithinDays'] satisfies (keyof RankingQuery)[];
type Filter = (typeof FILTERS)[number];

const TYPING_PAUSE_MS = 250;

/** The filters that are set. The page's address and the API name them alike. */
export const filtersIn = (query: URLSearchParams): URLSearchParams =>
  new URLSearchParams(FILTERS.flatMap((name) => (query.get(name) ? [[name, query.get(name) as string]] : [])));

/** Replaces the address, so that Back leaves the list rather than undoing each letter typed. */
function setFilter(query: URLSearchParams, name: Filter, value: string): void {
  const next = new URLSearchParams(query);
  next.set(name, value);
  location.replace(`#/risk?${filtersIn(next)}`.replace(/\?$/, ''));
}

function Search({ query }: { query: URLSearchParams }): VNode {
  // What has been typed and has not reached the address yet.
  const [draft, setDraft] = useState<string | null>(null);
  const applied = query.get('search') ?? '';
  useEffect(() => {
    if (draft === null) return;
    const timer = setTimeout(() => setFilter(query, 'search', draft.trim()), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft, query.toString()]);
  useEffect(() => setDraft((typed) => (typed === applied ? null : typed)), [applied, draft]);
  return (
    <label class="search">
      Search
      <input
        type="search"
        placeholder="Part of a user id"
        autocomplete="off"
        spellcheck={false}
        value={draft ?? applied}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onBlur={() => setDraft((typed) => typed?.trim() ?? null)}
      />
    </label>
  );
}

interface ChoiceProps {
  query: URLSearchParams;
  name: Filter;
  label: string;
  /** What having no filter is called. */
  unset: string;
  values: (string | number)[];
  describe(value: string): string;
}

function Choice({ query, name, label, unset, values, describe }: ChoiceProps): VNode {
  const current = query.get(name) ?? '';
  // A link can carry a value that is not on offer.
  const offered = new Set(['', ...values.map(String), current]);
  return (
    <label>
      {label}
      <select value={current} onChange={(event) => setFilter(query, name, event.currentTarget.value)}>
        {[...offered].map((value) => (
          <option key={value} value={value}>
            {value === '' ? unset : describe(value)}
          </option>
        ))}
      </select>
    </label>
  );
}

export const Filters = ({ query, threshold }: { query: URLSearchParams; threshold: number }): VNode => (
  <div class="filters">
    <Search query={query} />
    <Choice
      query={query}
      name="target"
      label="Risk of"
      unset={TARGET.churn.words.heading}
      values={SIDE_TARGETS}
      describe={(target) => TARGET[target as Target]?.words?.heading ?? inWords(target)}
    />
    <Choice
      query={query}
      name="minRisk"
      label="Lowest risk"
      unset="Any"
      values={[0.02, 0.05, 0.1, 0.2, 0.5, threshold].sort((a, b) => a - b)}
      describe={(risk) => `${roundPercent(Number(risk))} or more`}
    />
    <Choice query={query} name="level" label="Level" unset="Any" values={['paid', 'free']} describe={inWords} />
    <Choice
      query={query}
      name="activeWithinDays"
      label="Last active"
      unset="Any time"
      values={[1, 7, 30]}
      describe={(days) => `Within ${counted(Number(days), 'day')}`}
    />
  </div>
);
