export const GENERATED_NOTICE = '<!-- Written by `npm run generate` from the declarations in the source. -->';

const row = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

export const markdownTable = (header: string[], rows: string[][]): string =>
  [header, header.map(() => '---'), ...rows].map(row).join('\n');

export const code = (text: unknown): string => `\`${text}\``;
