/** A value that outlives a reload. Where the browser forbids storage, it lasts as long as the page. */
export function remembered(area: 'localStorage' | 'sessionStorage', name: string) {
  const key = `churnstream.${name}`;
  let value: string | null = null;
  try {
    value = window[area].getItem(key);
  } catch {}
  return {
    get: (): string | null => value,
    set(next: string | null): void {
      value = next;
      try {
        if (next === null) window[area].removeItem(key);
        else window[area].setItem(key, next);
      } catch {}
    },
  };
}
