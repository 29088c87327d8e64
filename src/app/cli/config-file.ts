import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { SettingSources } from '../../support/settings/resolve.js';

/** Reads YAML or JSON. */
export function readConfigFile(name: string): NonNullable<SettingSources['file']> {
  let values: unknown;
  try {
    const bytes = readFileSync(name);
    const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
    // The parser does not end a line at a lone CR, so a first comment would swallow the whole file.
    values = parse(text.replace(/\r(?!\n)/g, '\n')) ?? {};
  } catch (error) {
    // Only the first line: the rest quotes the file, which may hold secrets.
    throw new ChurnstreamError(
      'bad_setting',
      `Cannot read the config file ${name}: ${messageOf(error).split('\n')[0]}`,
    );
  }
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new ChurnstreamError('bad_setting', `${name}: expected settings as keys and values`);
  }
  return { name, values: values as Record<string, unknown> };
}
