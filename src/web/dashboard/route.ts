import { useEffect, useState } from 'preact/hooks';

export type Route =
  | { view: 'overview' | 'model' | 'unknown' }
  | { view: 'risk'; query: URLSearchParams }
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
  if (/^\/risk($|\?)/.test(path)) return { view: 'risk', query: new URLSearchParams(path.slice('/risk'.length)) };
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
