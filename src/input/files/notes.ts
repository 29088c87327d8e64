/** Small durable values. A write succeeds only if the note still reads `expected`. */
export interface Notes {
  readNote(key: string): Promise<string | null>;
  writeNote(key: string, expected: string | null, value: string): Promise<boolean>;
}

const NOTES_AT_ONCE = 500;

/** The embedded store flushes the writes that come together at once. */
export async function inGroups<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (let at = 0; at < items.length; at += NOTES_AT_ONCE)
    results.push(...(await Promise.all(items.slice(at, at + NOTES_AT_ONCE).map(work))));
  return results;
}
