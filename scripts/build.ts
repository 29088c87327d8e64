import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { compile, sourceFiles } from './compile.js';

function isStale(): boolean {
  const builtAt = statSync('dist/index.d.ts', { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return sourceFiles().some((file) => statSync(join('src', file)).mtimeMs > builtAt);
}

if (!process.argv.includes('--if-stale') || isStale()) {
  await compile('dist');
  execSync('npx tsc --project tsconfig.build.json', { stdio: 'inherit' });
}
