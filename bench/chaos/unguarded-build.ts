import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// Inside the project, so that the copy finds its packages.
const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));

/** Lends a copy of a build in which `commit.lua` refuses nothing. */
export async function withUnguardedBuild<Result>(
  build: string,
  use: (copy: string) => Promise<Result>,
): Promise<Result> {
  mkdirSync(CACHE, { recursive: true });
  const copy = mkdtempSync(join(CACHE, 'unguarded-'));
  try {
    cpSync(build, copy, { recursive: true });
    const path = join(copy, 'store', 'redis', 'commit.lua');
    const script = readFileSync(path, 'utf8');
    if (!script.includes('return 0')) throw new Error(`Found no guard to remove in ${path}`);
    writeFileSync(path, script.replaceAll('return 0', ''));
    return await use(copy);
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
