import type { Format } from '../config.js';
import { ElementSplitter } from './json/elements.js';
import { isBlank, type OnBytes, type Splitter, splitLines } from './lines.js';

const SAMPLE_LINES = 50;
/** Such lines are rejected like any bad record, but say nothing of the format. */
const COMMENT = /^(\/\/|\/\*|```)/;

export function sampleLines(head: Buffer, count: number): string[] {
  const lines = head.toString().split(/\r\n?|\n/);
  return lines.filter((line) => line.trim() !== '').slice(0, count);
}

/** Tells the format from the content, since names lie. The first line may be a broken record, so more are looked at. */
export function detectTextFormat(head: Buffer): Exclude<Format, 'parquet' | 'xlsx'> {
  const lines = sampleLines(head, SAMPLE_LINES).map((line) => line.trim());
  const [first = '{}', second = ''] = lines.filter((line) => !COMMENT.test(line));
  const wholeObjects = lines.filter((line) => line.startsWith('{') && line.endsWith('}')).length;
  if (/^\[\s*([[\]{"\d-]|null|true|false|$)/.test(first)) {
    return first.endsWith(']') && second.startsWith('{') ? 'jsonl' : 'json';
  }
  if (!first.startsWith('{')) return wholeObjects > 0 ? 'jsonl' : 'csv';
  if (first.endsWith('},')) return wholeObjects > 1 && second.endsWith('}') ? 'jsonl' : 'json';
  if (/[[{]$/.test(first) && lines.some((line) => /^[\]}]/.test(line))) return 'json';
  const spansLines = !first.endsWith('}') && /^["},]/.test(second);
  return spansLines && (first === '{' || wholeObjects === 0) ? 'json' : 'jsonl';
}

export function splitJson(format: Format, maxBytes: number, onRecord: OnBytes): Splitter {
  if (format === 'json') return new ElementSplitter(maxBytes, onRecord);
  return splitLines(maxBytes, (bytes, start, end, line) => {
    if (end - start > maxBytes || !isBlank(bytes, start, end)) onRecord(bytes, start, end, line);
  });
}
