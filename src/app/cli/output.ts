import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { ChurnstreamError, messageOf } from '../../support/errors.js';

const FLUSH_CHARS = 1 << 16;

/** Buffered text output that waits for a slow reader. */
export interface Output {
  write(text: string): Promise<void>;
  close(): Promise<void>;
}

/** Opens a file, or standard output for `-`. Open it before long work, so that a bad path fails at once. */
export async function openOutput(path = '-'): Promise<Output> {
  const fail = (error: unknown): never => {
    throw new ChurnstreamError('bad_setting', `Cannot write ${path}: ${messageOf(error)}`);
  };
  const file = path === '-' ? null : await open(path, 'w').catch(fail);
  let pending = '';
  const flush = async (): Promise<void> => {
    const text = pending;
    pending = '';
    if (file) await file.writeFile(text).catch(fail);
    else if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  };
  return {
    async write(text) {
      pending += text;
      if (pending.length >= FLUSH_CHARS) await flush();
    },
    async close() {
      await flush();
      await file?.close();
    },
  };
}

export async function writeOutput(path: string, text: string): Promise<void> {
  const output = await openOutput(path);
  await output.write(text);
  await output.close();
}

export const print = (text: string): Promise<void> => writeOutput('-', `${text}\n`);

export const printJson = (value: unknown): Promise<void> => print(JSON.stringify(value, null, 2));

/** A line for the person, on standard error, over any progress line. */
export function note(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${text}\n`);
}

/** Returns a function to call often; it shows a line only once the work has lasted, and sparingly in a log. */
export function progressReporter(): (describe: () => string) => void {
  const intervalMs = process.stderr.isTTY ? 250 : 5000;
  let shownAt = performance.now();
  return (describe) => {
    if (performance.now() - shownAt < intervalMs) return;
    shownAt = performance.now();
    process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${describe()}\r` : `${describe()}\n`);
  };
}

export const warn = (warning: string): void => note(`Warning: ${warning}`);
