import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll } from 'vitest';

const folders: string[] = [];
afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

/** A new folder, removed when the test file ends. */
export function tempDir(): string {
  folders.push(mkdtempSync(join(tmpdir(), 'churnstream-test-')));
  return folders[folders.length - 1];
}

export function tempFile(name: string, content: string | Uint8Array): string {
  const path = join(tempDir(), name);
  writeFileSync(path, content);
  return path;
}

/** A folder of files, by their names. */
export function tempFolder(contents: Record<string, string | Uint8Array>): string {
  const folder = tempDir();
  for (const [name, content] of Object.entries(contents)) writeFileSync(join(folder, name), content);
  return folder;
}

export const jsonLines = (records: object[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

export const parseCsv = (text: string): Record<string, string>[] => parse(text, { columns: true });
