export type Check = [met: boolean, text: string];

export interface Verdict {
  text: string;
  passed: boolean;
}

export const signed = (value: number): string => `${value >= 0 ? '+' : ''}${value.toFixed(4)}`;

/** A table with a line for each check under it. */
export function verdictOf(table: string, checks: Check[]): Verdict {
  const lines = checks.map(([met, text]) => `${met ? 'met   ' : 'MISSED'} ${text}`);
  return { text: [table, '', ...lines, ''].join('\n'), passed: checks.every(([met]) => met) };
}
