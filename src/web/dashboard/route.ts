import { useEffect, useState } from 'preact/hooks';

/** The views that keep their choices in the address. */
const QUERIED_VIEWS = ['risk', 'segments', 'audience', 'new-campaign', 'retention'] as const;
export type QueriedView = (typeof QUERIED_VIEWS)[number];

export type Route =
  | { view: 'overview' | 'model' | 'campaigns' | 'unknown' }
  | { view: QueriedView; query: URLSearchParams }
  | { view: 'campaign'; id: string }
  | { view: 'user'; userId: string };

const USER_PREFIX = '/users/';

export const encodeId = (userId: string): string => encodeURIComponent(userId.toWellFormed());

export const userLink = (userId: string): string => `#${USER_PREFIX}${encodeId(userId)}`;

export const campaignLink = (id: number): string => `#/campaigns/${id}`;

export const viewLink = (view: QueriedView, query: URLSearchParams): string =>
  query.size > 0 ? `#/${view}?${query}` : `#/${view}`;

/** A copy of a query with these values. An empty one takes the name out. */
export function withValues(query: URLSearchParams, values: Record<string, string | number>): URLSearchParams {
  const next = new URLSearchParams(query);
  for (const [name, value] of Object.entries(values)) {
    if (value === '') next.delete(name);
    else next.set(name, String(value));
  }
  return next;
}

/** A link that was typed by hand can hold a bare `%`. */
function decodeId(written: string): string {
  try {
    return decodeURIComponent(written);
  } catch {
    return written;
  }
}

function parseRoute(hash: string): Route {
  const path = hash.slice(1);
  if (path === '' || path === '/') return { view: 'overview' };
  if (path === '/model') return { view: 'model' };
  if (path === '/campaigns') return { view: 'campaigns' };
  const id = /^\/campaigns\/(\d+)$/.exec(path)?.[1];
  if (id) return { view: 'campaign', id };
  const view = QUERIED_VIEWS.find((name) => path.split('?')[0] === `/${name}`);
  if (view) return { view, query: new URLSearchParams(path.slice(view.length + 1)) };
  const userId = path.startsWith(USER_PREFIX) && decodeId(path.slice(USER_PREFIX.length));
  return userId ? { view: 'user', userId } : { view: 'unknown' };
}

/** Replaces the address, so that Back leaves the page rather than undoing each letter typed. */
export function changeQuery(change: (query: URLSearchParams) => URLSearchParams): void {
  const route = parseRoute(location.hash);
  if ('query' in route) location.replace(viewLink(route.view, change(route.query)));
}

export const setInQuery = (name: string, value: string): void =>
  changeQuery((query) => withValues(query, { [name]: value }));

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return parseRoute(hash);
}
