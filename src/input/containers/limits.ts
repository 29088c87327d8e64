import { ChurnstreamError } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import type { FileOptions } from '../config.js';

/** Logs shrink 10 to 100 times, and very dull ones some hundreds. A gzip bomb shrinks about 1,030 times. */
export const DEFAULT_MAX_EXPANSION = 800;
export const DEFAULT_MAX_ARCHIVE_FILES = 100_000;
/** This much may be unpacked from a file of any size. */
const FREE_BYTES = 128 << 20;
const MAX_DEPTH = 8;

/** Told how far one stream has come. It throws when that is too far. */
export type Meter = (unpacked: number, packed: number) => void;

export function checkDepth(name: string, depth: number): void {
  if (depth <= MAX_DEPTH) return;
  const problem = `is packed more than ${MAX_DEPTH} layers deep. Unpack the outer ones first`;
  throw new ChurnstreamError('too_large', `${name} ${problem}.`);
}

/** What one stored file may unpack to, through all its layers together. */
export class Limits {
  private readonly maxExpansion: number;
  private readonly maxFiles: number;
  private files = 0;
  private unpacked = 0;
  /** By stream, so that reading one again costs nothing. */
  private readonly reached = new Map<string, number>();

  constructor(
    options: FileOptions,
    /** It grows while a pipe is read. */
    public storedBytes: number,
  ) {
    this.maxExpansion = options.maxExpansion ?? DEFAULT_MAX_EXPANSION;
    this.maxFiles = options.maxArchiveFiles ?? DEFAULT_MAX_ARCHIVE_FILES;
  }

  countFiles(archive: string, count: number): void {
    this.files += count;
    if (this.files <= this.maxFiles) return;
    const problem = `holds more than ${formatCount(this.maxFiles)} files. Raise --max-archive-files if that is expected`;
    throw new ChurnstreamError('too_large', `${archive} ${problem}.`);
  }

  checkExpansion(name: string, unpacked: number, packed: number): void {
    if (unpacked <= FREE_BYTES || unpacked <= packed * this.maxExpansion) return;
    const problem = `unpacks to more than ${formatCount(this.maxExpansion)} times its size`;
    throw new ChurnstreamError('too_large', `${name} ${problem}. Raise --max-expansion if that is expected.`);
  }

  /** `layer` tells apart the streams of one name. */
  meter(name: string, layer: string | number): Meter {
    const key = `${layer} ${name}`;
    return (unpacked, packed) => {
      const more = unpacked - (this.reached.get(key) ?? 0);
      if (more <= 0) return;
      this.reached.set(key, unpacked);
      this.unpacked += more;
      this.checkExpansion(name, unpacked, packed);
      this.checkExpansion(name, this.unpacked, this.storedBytes);
    };
  }
}
