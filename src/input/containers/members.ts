import { posix } from 'node:path';
import { ChurnstreamError } from '../../support/errors.js';
import type { Chunks } from './bytes.js';
import { type InputFile, NOT_DATA, type Warn } from './input-file.js';

export interface StoredMember {
  path: string;
  bytes: number;
  read(): Chunks;
}

/** Folders are no members. */
export type Member = StoredMember | { path: string; linksTo: string } | { path: string; isDevice: true };

/** For names that reach messages: a terminal would obey control characters. */
export const printable = (name: string): string => name.replace(/\p{Cc}/gu, '?');

/** Without a leading `/`, `./` or `../`. */
export const tidyPath = (path: string): string => printable(posix.normalize(`/${path}`).replace(/^\/|\/$/g, ''));

/** One that leads out of the archive keeps its `/` or `../`, and so is no member's path. */
export function symbolicTarget(link: string, target: string): string {
  const path = target.startsWith('/') ? target : posix.join(posix.dirname(link), target);
  return /^(\/|\.\.(\/|$))/.test(path) ? printable(path) : tidyPath(path);
}

export const isData = (path: string): boolean => !path.split('/').some((name) => NOT_DATA.test(name));

/** As a walk through folders meets them: `a/b` comes before `a.csv`. */
const walkOrder = (path: string): string => path.replaceAll('/', '\0');

function withFolders(paths: Iterable<string>): Set<string> {
  const all = new Set(['']);
  for (const path of paths) for (let at = path; at !== '.' && !all.has(at); at = posix.dirname(at)) all.add(at);
  return all;
}

/** The files of data that unpacking the archive would leave in a folder, by name. */
export function filesOf(archive: InputFile, members: Member[], warn: Warn): InputFile[] {
  const byPath = new Map<string, Member>();
  for (const member of members) {
    // tar stores a file that it was given twice as a link to itself.
    if (!isData(member.path) || ('linksTo' in member && member.linksTo === member.path)) continue;
    if (byPath.has(member.path)) warn(`${archive.name} holds ${member.path} more than once. Only the last is read.`);
    byPath.set(member.path, member);
  }
  const held = withFolders(byPath.keys());
  const files: InputFile[] = [];
  for (const member of [...byPath.values()].sort((a, b) => (walkOrder(a.path) < walkOrder(b.path) ? -1 : 1))) {
    const name = `${archive.name}/${member.path}`;
    if ('read' in member) {
      const baseNames = [posix.basename(member.path), ...archive.baseNames];
      files.push({ name, baseNames, readsAgain: true, path: null, bytes: member.bytes, read: member.read });
    } else if ('isDevice' in member) warn(`Skipped ${name}, which is a device or a pipe.`);
    else if (held.has(member.linksTo)) warn(`${name} is a link to ${member.linksTo || '.'}, which is read once.`);
    else {
      const problem = `is a link to ${member.linksTo}, which is not among the archive's data files`;
      throw new ChurnstreamError('bad_input', `${name} ${problem}. Pack the file itself in its place.`);
    }
  }
  return files;
}
