import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Host } from './host.js';
import { localHost } from './local-host.js';

const CACHE = fileURLToPath(new URL('../../.cache/services', import.meta.url));

/** Lends a scratch host for a few short programs. */
export async function withScratchHost<Result>(use: (host: Host) => Promise<Result>): Promise<Result> {
  const host = localHost();
  try {
    return await use(host);
  } finally {
    await host.dispose();
  }
}

/**
 * The cache folder of this name, filled on first use. It appears by one rename, so nobody sees it half made, and of two
 * processes that fill it at once the slower drops its copy.
 */
export async function cachedFolder(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const folder = join(CACHE, name);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    await fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
