import { accessSync, constants, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { ChurnstreamError, messageOf } from '../../support/errors.js';

/**
 * Fails before the long work if a result could not be written, or would replace an input. It opens nothing, so a run
 * that fails leaves the last good model or report as it was.
 */
export function checkDestinations(destinations: (string | undefined)[], inputs: (string | undefined)[]): void {
  const taken = new Set(inputs.flatMap((path) => (path ? resolve(path) : [])));
  for (const path of destinations) {
    if (!path || path === '-') continue;
    try {
      if (taken.has(resolve(path))) throw new Error('the command already uses that file');
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isDirectory()) throw new Error('it is a folder');
      accessSync(existing ? path : dirname(path), constants.W_OK);
    } catch (error) {
      throw new ChurnstreamError('bad_setting', `Cannot write ${path}: ${messageOf(error)}`);
    }
    taken.add(resolve(path));
  }
}
