import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { compile } from '../../scripts/compile.js';

/** Tests run the product from a build of their own, so they never see a stale or half-written `dist`. */
export default async function setup() {
  const folder = resolve('.cache', `test-build-${process.pid}`);
  await compile(folder, { sourcemap: true });
  process.env.TEST_BUILD = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
