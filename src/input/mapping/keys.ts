/** What is left of a key, header or page name without its case, spacing and separators: `User ID` is `userid`. */
export const normalizeKey = (key: string): string =>
  key
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_.\u200b-]/g, '');
