import type { Selection } from '../../../engine/ranking/filters.js';
import type { Business } from '../business.js';
import { withValues } from '../route.js';

/** What users can be grouped by, and can lack. */
export const groupingsOf = ({ attributes, hasLevels }: Business): string[] =>
  hasLevels ? [...attributes, 'level'] : attributes;

/** Without levels, `level` is free as the name of an attribute. */
const filterName = (grouping: string, { attributes }: Business): string =>
  attributes.includes(grouping) ? `attribute.${grouping}` : grouping;

/** The filters that are set, of those that the business has. The page's address and the API name them alike. */
export function filtersIn(query: URLSearchParams, business: Business): URLSearchParams {
  const groupings = groupingsOf(business);
  const names = ['search', 'minRisk', 'activeWithinDays', ...groupings.map((name) => filterName(name, business))];
  return new URLSearchParams([
    ...names.map((name) => [name, query.get(name) ?? '']).filter(([, value]) => value !== ''),
    ...groupings.filter((name) => query.getAll('missing').includes(name)).map((name) => ['missing', name]),
  ]);
}

/** The filters and the order. */
export const selectionIn = (query: URLSearchParams, business: Business): URLSearchParams =>
  withValues(filtersIn(query, business), {
    sort: business.revenue && query.get('sort') === 'revenue' ? 'revenue' : '',
  });

/** The value that a query asks for: null for users without one, and empty for anybody. */
export const valueIn = (query: URLSearchParams, grouping: string, business: Business): string | null =>
  query.getAll('missing').includes(grouping) ? null : (query.get(filterName(grouping, business)) ?? '');

/** A copy of a query that asks for this value, as `valueIn` reads it. */
export function narrowed(
  query: URLSearchParams,
  grouping: string,
  value: string | number | null,
  business: Business,
): URLSearchParams {
  const next = withValues(query, { [filterName(grouping, business)]: value ?? '' });
  next.delete('missing', grouping);
  if (value === null) next.append('missing', grouping);
  return next;
}

/** The query that a campaign's stored selection stands for. */
export function queryOf({ attributes = {}, target: _churn, ...plain }: Selection): URLSearchParams {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(plain)) query.set(name, String(value));
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null) query.append('missing', name);
    else query.set(`attribute.${name}`, String(value));
  }
  return query;
}
