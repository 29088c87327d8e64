import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { expect, it, vi } from 'vitest';
import { tempFolder } from './files.js';
import { has, hasOptional } from './needs.js';

const pathOf = (file: string) => JSON.stringify(resolve(file));

it('ends a run with what was skipped, why, and how to get it', () => {
  const folder = tempFolder({
    'vitest.config.mjs': `import config from ${pathOf('vitest.config.ts')};
      export default { plugins: config.plugins, test: { globals: true } };`,
    'sky.test.js': `import { has, hasOptional } from ${pathOf('test/support/needs.ts')};
      describe.skipIf(!has('A telescope', 'None is here. Borrow one.'))('the moon', () => {
        it.each([1, 2])('has crater %i', () => {});
      });
      it.skipIf(!hasOptional('A chart', 'Set CHART.'))('names the stars', () => {});
      it.skipIf(!has('Eyes', null))('is dark', () => {});`,
  });
  const command = [process.execPath, resolve('node_modules/vitest/vitest.mjs'), 'run', '--root', folder];
  const { status, stdout } = spawnSync('sh', ['-c', '"$@" 2>&1', 'sh', ...command], {
    env: { PATH: process.env.PATH, NO_COLOR: '1' },
    encoding: 'utf8',
  });
  expect(status, stdout).toBe(0);
  expect(stdout.slice(stdout.indexOf('Duration')).split('\n').slice(1).filter(Boolean)).toEqual([
    'These tests were SKIPPED:',
    '  sky.test.js: names the stars',
    '  sky.test.js: the moon (2 of 2 tests)',
    'This machine lacks:',
    '  A chart: Set CHART.',
    '  A telescope: None is here. Borrow one.',
  ]);
});

it('fails instead with CI set, except for what CI cannot install', () => {
  vi.stubEnv('CI', 'true');
  expect(() => has('A telescope', 'Borrow one.')).toThrow(/A telescope: Borrow one.*may not be skipped/s);
  expect([has('Eyes', null), hasOptional('A chart', 'Set CHART.')]).toEqual([true, false]);
});
