// Plain JavaScript with no imports beyond Node, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

/** @param {string} path @returns {number} */
const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modifiedAt('node_modules/.package-lock.json') + 1000 < modifiedAt('package-lock.json')) {
  const install = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund';
  process.exit(spawnSync(install, { shell: true, stdio: ['ignore', 2, 2] }).status ?? 1);
}
