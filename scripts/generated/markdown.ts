export const GENERATED_NOTICE = '<!-- Written by `npm run generate`. -->';

const row = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

export const markdownTable = (header: string[], rows: string[][]): string =>
  [header, header.map(() => '---'), ...rows].map(row).join('\n');

export const code = (text: unknown): string => `\`${text}\``;

export const codeList = (names: readonly string[]): string => names.map(code).join(', ');

/** A list of terms, each with what it means. */
export const termList = (terms: [term: string, meaning: string][]): string =>
  terms.map(([term, meaning]) => `- ${term}: ${meaning}`).join('\n');

/** Keeps the order in which the keys are first met. */
export function groupBy<Item, Key>(items: Item[], keyOf: (item: Item) => Key): [Key, Item[]][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups];
}
