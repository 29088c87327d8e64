import { basename } from 'node:path';
import { SPARKIFY } from '../../core/business/sparkify.js';
import { featuresOf } from '../../core/features/catalog.js';
import { RESERVED_NAMES } from '../business/definitions.js';

const MAX_STEM_LENGTH = 48;

/** `data.userId`, `DATA_USER_ID` and `Data User Id` are all `data user id`. */
export const wordsOf = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();

/** A file's name without its date, part number and extensions. A sheet's own name counts too. */
export const stemOf = (file: string): string =>
  wordsOf(
    basename(file)
      .replace(/ sheet sheet ?\d*$|^.* sheet (?!sheet ?\d*$)/i, '')
      .replace(/[\d.].*/s, ''),
  );

/** Matches text that has one of these words, which are separated by bars. */
export const anyWord = (words: string): RegExp => new RegExp(`\\b(?:${words})\\b`);

/** Gives out snake_case names that no other column has. */
export function columnNamer(keepsSparkifyCounters: boolean): (wanted: string, prefix: string) => string {
  const builtIn = featuresOf({
    ...SPARKIFY,
    canReturn: true,
    ...(!keepsSparkifyCounters && { counters: [], ratios: [] }),
  });
  const taken = new Set([...RESERVED_NAMES, 'constructor', ...builtIn.map(({ name }) => name)]);
  return (wanted, prefix) => {
    const words = wordsOf(wanted).slice(0, MAX_STEM_LENGTH);
    let stem = (words.match(/[a-z\d]+/g) ?? []).join('_').replace(/_(\d+)d$/, '_$1_days');
    if (!/^[a-z]/.test(stem) || taken.has(stem)) stem = stem ? `${prefix}_${stem}` : prefix;
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
    taken.add(name);
    return name;
  };
}

export const listed = (names: string[], most = 3): string =>
  names.slice(0, most).join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
