import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Ranking } from '../../../../engine/queries/ranking.js';
import { counted } from '../../../../support/format.js';
import { MINUTE_MS } from '../../../../support/time.js';
import { usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { inWords, roundPercent } from '../../format.js';
import { type Filter, setFilter } from './address.js';

const TYPING_PAUSE_MS = 250;

interface FieldProps {
  query: URLSearchParams;
  name: Filter;
  label: string;
}

function Typed({ query, name, label, placeholder, list }: FieldProps & { placeholder: string; list?: string }): VNode {
  // What has been typed and has not reached the address yet.
  const [draft, setDraft] = useState<string | null>(null);
  const applied = query.get(name) ?? '';
  useEffect(() => {
    if (draft === null) return;
    const timer = setTimeout(() => setFilter(query, name, draft.trim()), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft, query.toString()]);
  useEffect(() => setDraft((typed) => (typed === applied ? null : typed)), [applied, draft]);
  return (
    <label class={name === 'search' ? 'search' : undefined}>
      {label}
      <input
        type="search"
        placeholder={placeholder}
        list={list}
        autocapitalize="off"
        autocomplete="off"
        spellcheck={false}
        value={draft ?? applied}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onBlur={() => setDraft((typed) => typed?.trim() ?? null)}
      />
    </label>
  );
}

interface ChoiceProps extends FieldProps {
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

/** Any value can be typed. Those of the riskiest users are suggested. */
function AttributeFilters({ query, attributes }: { query: URLSearchParams; attributes: string[] }): VNode {
  const { reply } = usePoll<Ranking>('risk?limit=100', MINUTE_MS);
  const valuesOf = (name: string): string[] =>
    [...new Set(reply?.users.flatMap((user) => user.attributes?.[name]?.toString() ?? []))].sort((a, b) =>
      a.localeCompare(b, 'en', { numeric: true }),
    );
  return (
    <div class="filters by-attribute">
      {attributes.map((name) => (
        <div key={name}>
          <Typed
            query={query}
            name={`attribute.${name}`}
            label={inWords(name)}
            placeholder="Any"
            list={`values-of-${name}`}
          />
          <datalist id={`values-of-${name}`}>
            {valuesOf(name).map((value) => (
              <option key={value} value={value} />
            ))}
          </datalist>
        </div>
      ))}
    </div>
  );
}

export function Filters({ query, threshold }: { query: URLSearchParams; threshold: number }): VNode {
  const { targets, hasLevels, attributes, churn, wordsFor } = useBusiness();
  function describeTarget(value: string): string {
    const target = targets.find((name) => name === value);
    return target ? wordsFor(target).heading : inWords(value);
  }
  return (
    <>
      <div class="filters">
        <Typed query={query} name="search" label="Search" placeholder="Part of a user id" />
        {targets.length > 1 && (
          <Choice
            query={query}
            name="target"
            label="Risk of"
            unset={churn.heading}
            values={targets.filter((target) => target !== 'churn')}
            describe={describeTarget}
          />
        )}
        <Choice
          query={query}
          name="minRisk"
          label="Lowest risk"
          unset="Any"
          values={[0.02, 0.05, 0.1, 0.2, 0.5, threshold].sort((a, b) => a - b)}
          describe={(risk) => `${roundPercent(Number(risk))} or more`}
        />
        {hasLevels && (
          <Choice query={query} name="level" label="Level" unset="Any" values={['paid', 'free']} describe={inWords} />
        )}
        <Choice
          query={query}
          name="activeWithinDays"
          label="Last active"
          unset="Any time"
          values={[1, 7, 30]}
          describe={(days) => `Within ${counted(Number(days), 'day')}`}
        />
      </div>
      {attributes.length > 0 && <AttributeFilters query={query} attributes={attributes} />}
    </>
  );
}
