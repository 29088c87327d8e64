import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { Chunks } from './bytes.js';
import type { Limits } from './limits.js';

export interface InputFile {
  /** As messages call it. */
  name: string;
  /** Its base name, then those of the archives that it lies in, innermost first. */
  baseNames: string[];
  /** Whether `read` may be called more than once. */
  readsAgain: boolean;
  /** Whether the paths stand for no other file. */
  isOnly?: boolean;
  /** Null for a pipe, standard input or a part of another file. */
  path: string | null;
  /** As stored, or as it would be once its archive was unpacked. Infinity when unknown. */
  bytes: number;
  /** Shared by all that came out of one stored file. */
  limits?: Limits;
  /** For a sheet, which reads as CSV with a line for each row: the name of its workbook. */
  workbook?: string;
  /** A chunk is valid only until the next is asked for. */
  read(): Chunks;
}

export type Warn = (warning: string) => void;

/** Markers and checksums that Spark, Hadoop and desktops leave beside data, and a folder's own documentation. */
export const NOT_DATA = /^[._]|^~\$|\.crc$|\.md$|_\$folder\$$|^(readme|license)(\.txt)?$|^(thumbs\.db|desktop\.ini)$/i;

export const damaged = (name: string, kind: string, cause: string): ChurnstreamError =>
  new ChurnstreamError('bad_input', `Cannot read ${name}: its ${kind} data is damaged or cut short (${cause})`);

/** For what a library threw while it read `kind` of data. A refusal from further out stays as it is. */
export const asDamage = (name: string, kind: string, error: unknown): ChurnstreamError =>
  error instanceof ChurnstreamError || (error as NodeJS.ErrnoException).syscall
    ? cannotRead(name, error)
    : damaged(name, kind, messageOf(error));

export function cannotRead(name: string, error: unknown): ChurnstreamError {
  if (error instanceof ChurnstreamError) return error;
  const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
  const cause = missing ? 'there is no such file or folder' : messageOf(error);
  return new ChurnstreamError('bad_input', `Cannot read ${name}: ${cause}`, { cause: error });
}

export const unsupported = (name: string, kind: string, remedy: string): ChurnstreamError =>
  new ChurnstreamError('bad_input', `${name} is ${kind}, which churnstream does not read. ${remedy}.`);
