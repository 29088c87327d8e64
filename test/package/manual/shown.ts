import type { Block } from './pages.js';

const tidyLines = (text: string) => text.split('\n').map((line) => line.trim().replace(/\s+/g, ' '));

const patternOf = (line: string) =>
  new RegExp(`^${line.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replace(/ ?… ?/g, '.*')}$`);

function hasShapeOf(example: unknown, value: unknown): boolean {
  if (example === null || value === null) return example === value;
  if (typeof example !== 'object' || typeof value !== 'object') return typeof example === typeof value;
  return Object.entries(example).every(([key, part]) => hasShapeOf(part, value[key]));
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * What a page shows that the output lacks. Each line of text must be a line of the output, apart from spacing, and `…`
 * stands for anything. JSON is an example from a live stream, so only its keys and the types of its values must match.
 */
export function missingFrom(output: string, { language, text }: Block): string[] {
  const printed = tidyLines(output);
  if (language === 'json') {
    const example = JSON.parse(text);
    return [output, ...printed].some((reply) => hasShapeOf(example, parsed(reply))) ? [] : [text];
  }
  return tidyLines(text).filter((line) => line && !printed.some((actual) => patternOf(line).test(actual)));
}
