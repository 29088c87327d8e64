import type { ComponentChildren, VNode } from 'preact';
import type { Segments } from '../../../engine/queries/segments.js';
import { counted } from '../../../support/format.js';
import { MINUTE_MS } from '../../../support/time.js';
import { usePoll } from '../api/poll.js';
import { useBusiness } from '../business.js';
import { inWords } from '../format.js';
import { Choice, Typed } from '../parts/fields.js';
import { changeQuery, setInQuery } from '../route.js';
import { narrowed, valueIn } from './address.js';
import { filtersInWords, riskFrom } from './words.js';

const SUGGESTIONS = 200;
const SUGGEST_EVERY_MS = 5 * MINUTE_MS;

interface FiltersProps {
  query: URLSearchParams;
  threshold: number;
  /** More fields for the first row. */
  children?: ComponentChildren;
}

/** Ties a field to one value in the address. */
export const inQuery = (query: URLSearchParams, name: string) => ({
  value: query.get(name) ?? '',
  onChange: (value: string): void => setInQuery(name, value),
});

/** Ties a field to an attribute or the level. `notKnown` is the text that asks for users without one. */
function useGrouping(query: URLSearchParams, name: string, notKnown: string) {
  const business = useBusiness();
  return {
    label: inWords(name),
    value: valueIn(query, name, business) ?? notKnown,
    onChange: (text: string): void =>
      changeQuery((now) => narrowed(now, name, text === notKnown ? null : text, business)),
  };
}

/** Any value can be typed. Those with the most at stake are suggested. */
function AttributeFilter({ query, name }: { query: URLSearchParams; name: string }): VNode {
  const path = `segments?${new URLSearchParams({ by: name, limit: String(SUGGESTIONS) })}`;
  const { reply } = usePoll<Segments>(path, SUGGEST_EVERY_MS);
  const known = (reply?.segments ?? [])
    .flatMap(({ value }) => value?.toString() ?? [])
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  let notKnown = '(not known)';
  // Somebody's plan may be called just that.
  while (known.includes(notKnown)) notKnown = `(${notKnown})`;
  const suggestions = { id: `values-of-${name}`, values: [...known, notKnown] };
  return <Typed {...useGrouping(query, name, notKnown)} placeholder="Any" suggestions={suggestions} />;
}

const LevelFilter = ({ query }: { query: URLSearchParams }): VNode => (
  <Choice
    {...useGrouping(query, 'level', 'not_known')}
    unset="Any"
    values={['paid', 'free', 'not_known']}
    describe={inWords}
  />
);

export const OrderChoice = ({ query }: { query: URLSearchParams }): VNode | null =>
  useBusiness().revenue ? (
    <Choice
      {...inQuery(query, 'sort')}
      label="Order by"
      unset="Risk"
      values={['revenue']}
      describe={() => 'Risk × revenue'}
    />
  ) : null;

export function Filters({ query, threshold, children }: FiltersProps): VNode {
  const { hasLevels, attributes } = useBusiness();
  return (
    <>
      <div class="filters">
        <Typed {...inQuery(query, 'search')} label="Search" placeholder="Part of a user id" wide />
        {children}
        <Choice
          {...inQuery(query, 'minRisk')}
          label="Lowest risk"
          unset="Any"
          values={[0.02, 0.05, 0.1, 0.2, 0.5, threshold].sort((a, b) => a - b)}
          describe={riskFrom}
        />
        {hasLevels && <LevelFilter query={query} />}
        <Choice
          {...inQuery(query, 'activeWithinDays')}
          label="Last active"
          unset="Any time"
          values={[1, 7, 30]}
          describe={(days) => `Within ${counted(Number(days), 'day')}`}
        />
      </div>
      {attributes.length > 0 && (
        <div class="filters by-attribute">
          {attributes.map((name) => (
            <AttributeFilter key={name} query={query} name={name} />
          ))}
        </div>
      )}
    </>
  );
}

/** For a page that is about something else. Those that are set can be read without unfolding them. */
export const FoldedFilters = ({ query, threshold }: FiltersProps): VNode => (
  <details class="folded-filters">
    <summary>
      Filters: <b>{filtersInWords(query) || 'none'}</b>
    </summary>
    <Filters query={query} threshold={threshold} />
  </details>
);
