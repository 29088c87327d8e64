import { once } from 'node:events';
import type { Readable } from 'node:stream';
import type { InputConfig } from '../config.js';
import { createEntryReader } from '../entry-reader.js';
import type { FileMessage } from '../files/messages.js';
import { detectTextFormat, splitJson } from '../formats/detect.js';
import { jsonOf } from '../problem.js';

/** Waits for the first bytes, and leaves them in the stream. */
export async function holdsJsonLines(input: Readable, { inputFormat, encoding }: InputConfig): Promise<boolean> {
  if (encoding || (inputFormat ?? 'jsonl') !== 'jsonl') return false;
  const waiting = new AbortController();
  // An empty file ends without ever being readable.
  await Promise.race(['readable', 'end'].map((event) => once(input, event, { signal: waiting.signal })));
  waiting.abort();
  const head: Buffer | null = input.read();
  if (!head) return true;
  input.unshift(head);
  return /^\s*\{ *"/.test(head.toString('latin1', 0, 100)) && (inputFormat ?? detectTextFormat(head)) === 'jsonl';
}

/** Each line as soon as it has arrived. The stream may never end, so nothing is sorted. */
export async function* readPipedLines(input: Readable, config: InputConfig): AsyncGenerator<FileMessage> {
  const reader = createEntryReader(config);
  const ready: FileMessage[] = [];
  const splitter = splitJson('jsonl', reader.maxMessageBytes, (bytes, start, end, line) => {
    reader.readJson(bytes, start, end, line, (entry, element) => {
      const value = element === undefined ? bytes.subarray(start, end) : Buffer.from(jsonOf(element));
      ready.push({ key: entry.kind === 'anonymous' ? null : entry.userId, value, entry });
    });
  });
  for await (const chunk of input) {
    splitter.push(chunk);
    yield* ready.splice(0);
  }
  splitter.end();
  yield* ready;
}
