import { basename } from 'node:path';

/** Characters that a glob would not take literally. */
const SPECIAL = /[*?[\]{}()!\\]/g;

function commonStart(names: string[][]): string[] {
  const length = names[0].findIndex((character, at) => names.some((name) => name[at] !== character));
  return names[0].slice(0, length < 0 ? undefined : length);
}

/** One pattern for all these files where it takes in none of the others, and else each file's own name. */
export function globsFor(files: string[], otherFiles: string[]): string[] {
  const names = [...new Set(files.map((file) => basename(file)))];
  // Without its digits, the pattern fits next month's file too.
  const start = commonStart(names.map((name) => [...name]))
    .join('')
    .replace(/\d.*/s, '');
  const ends = commonStart(names.map((name) => [...name.slice(start.length)].reverse()));
  const end = ends.reverse().join('').replace(/.*\d/s, '');
  const takesOthers = otherFiles
    .map((file) => basename(file))
    .some((name) => name.startsWith(start) && name.endsWith(end));
  const literal = (text: string): string => text.replace(SPECIAL, '*');
  return names.length === 1 || takesOthers ? names.map(literal) : [`${literal(start)}*${literal(end)}`];
}
