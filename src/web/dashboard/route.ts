import { useEffect, useState } from 'preact/hooks';

/** The views that keep their choices in the address. */
const QUERIED_VIEWS = ['risk', 'retention'] as const;

export type Route =
  | { view: 'overview' | 'model' | 'unknown' }
  | { view: (typeof QUERIED_VIEWS)[number]; query: URLSearchParams }
  | { view: 'user'; userId: string };

const USER_PREFIX = '/users/';

export const encodeId = (userId: string): string => encodeURIComponent(userId.toWellFormed());

export const userLink = (userId: string): string => `#${USER_PREFIX}${encodeId(userId)}`;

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
  const view = QUERIED_VIEWS.find((name) => path.split('?')[0] === `/${name}`);
  if (view) return { view, query: new URLSearchParams(path.slice(view.length + 1)) };
  const userId = path.startsWith(USER_PREFIX) && decodeId(path.slice(USER_PREFIX.length));
  return userId ? { view: 'user', userId } : { view: 'unknown' };
}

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
