import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type { Plugin } from 'vitest/config';

let isWatching = false;

/**
 * Has Node load `src` from the run's build. Vitest would otherwise evaluate it again for every test file, and reach each
 * imported name through a getter. A watching run keeps to the source, since the build is made only once.
 */
export const sourceFromBuild: Plugin = {
  name: 'source-from-build',
  enforce: 'pre',
  config: () => ({ test: { server: { deps: { external: [/\/\.cache\/test-build-\d+\//] } } } }),
  configureVitest({ vitest }) {
    isWatching = vitest.config.watch;
  },
  resolveId(specifier, importer) {
    const build = process.env.TEST_BUILD;
    if (isWatching || !build || !importer || !specifier.startsWith('.')) return null;
    const path = relative(resolve('src'), resolve(dirname(importer), specifier));
    // The dashboard's files are only in its bundle.
    return !path.startsWith('..') && existsSync(join(build, path)) ? join(build, path) : null;
  },
};
