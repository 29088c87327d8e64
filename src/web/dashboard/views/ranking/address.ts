import type { RankingQuery } from '../../../../engine/queries/ranking.js';
import type { Business } from '../../business.js';

export type Filter = keyof RankingQuery | `attribute.${string}`;

const filtersOf = ({ targets, hasLevels, attributes }: Business): Filter[] => [
  'search',
  ...(targets.length > 1 ? ['target' as const] : []),
  'minRisk',
  ...(hasLevels ? ['level' as const] : []),
  'activeWithinDays',
  ...attributes.map((name): Filter => `attribute.${name}`),
];

/** The filters that are set, of those that the business has. The page's address and the API name them alike. */
export const filtersIn = (query: URLSearchParams, business: Business): URLSearchParams =>
  new URLSearchParams(
    filtersOf(business).flatMap((name) => (query.get(name) ? [[name, query.get(name) as string]] : [])),
  );

/** Replaces the address, so that Back leaves the list rather than undoing each letter typed. */
export function setFilter(query: URLSearchParams, name: Filter, value: string): void {
  const next = new URLSearchParams(query);
  if (value === '') next.delete(name);
  else next.set(name, value);
  location.replace(`#/risk?${next}`.replace(/\?$/, ''));
}
