import { ChurnstreamError, refuseNewerFormat } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import type { Fingerprint } from './fingerprint.js';

/** Small durable values. A write succeeds only if the note still reads `expected`. */
export interface Notes {
  readNote(key: string): Promise<string | null>;
  writeNote(key: string, expected: string | null, value: string): Promise<boolean>;
}

/** The records of a file from `from` up to `to`. Each range is a source of its own, with its own offsets. */
export interface RecordRange {
  from: number;
  to: number;
  /** The fingerprints of the file up to `from`, up to `to`, and through its opening events. */
  after: string;
  hash: string;
  opening: string | null;
  /** A broken last record, which a longer file may have completed. */
  torn: boolean;
  /** The file that first brought it. */
  file: string;
}

/** The ranges of every file that begins with one and the same record. */
interface ManifestPage {
  stored: string | null;
  ranges: RecordRange[];
  /** Whether some have the fingerprints of version 1. */
  early: boolean;
  added: Set<RecordRange>;
}

const VERSION = 2;

export const sourceOf = ({ from, to, hash }: RecordRange): string => `file:${hash}:${from}-${to}`;

const keyOf = (print: Fingerprint): string => `files:${print.first}`;

/**
 * Remembers which records have been loaded, by content. A file of 100 records is the range 0-100. When it comes again
 * with 150, its first 100 have the same fingerprint, so that range resumes where it was and 100-150 is added.
 */
export class Manifest {
  private readonly pages = new Map<string, ManifestPage>();

  constructor(
    private readonly notes?: Notes,
    private readonly loadAsNew = false,
  ) {}

  /** Call once the fingerprint has a record: tells it where the files that began the same way ended. */
  async prepare(print: Fingerprint): Promise<void> {
    const { ranges, early } = await this.pageOf(print);
    print.watch(
      ranges.flatMap(({ from, to }) => [from, to]),
      early,
    );
  }

  /** Divides a file that has been read into ranges, known ones first. `lookalike` starts the same but then differs. */
  async place(file: string, print: Fingerprint): Promise<{ ranges: RecordRange[]; lookalike?: string }> {
    if (print.records === 0) return { ranges: [] };
    const page = await this.pageOf(print);
    const matching = page.ranges.filter(
      // Among files named together, a record or two in common is chance rather than an earlier copy.
      (range) =>
        print.matches(range.to, range.hash) && (range.opening || !page.added.has(range) || range.to === print.records),
    );
    let known = chainTo(matching.sort((a, b) => b.to - a.to)[0], page.ranges);
    const rival = findRival(page.ranges, known.at(-1)?.to ?? 0, print);
    // Two files that are named together are both wanted, however they begin.
    if (rival && !page.added.has(rival)) {
      if (!this.loadAsNew) throw changedFile(file, rival);
      known = [];
    }
    const start = known.at(-1)?.to ?? 0;
    const cuts = [...new Set([start, Math.max(start, print.records - (print.endsTorn ? 1 : 0)), print.records])];
    const added = cuts.slice(1).map((to, index) => rangeOf(file, print, cuts[index], to));
    // The range that it follows may have a fingerprint of version 1.
    if (added.length > 0) added[0].after = known.at(-1)?.hash ?? '';
    for (const range of added) {
      page.ranges.push(range);
      page.added.add(range);
    }
    return { ranges: [...known, ...added], lookalike: rival?.file };
  }

  /** Call before applying anything, so that a run that is killed finds the same ranges again. */
  async save(): Promise<void> {
    for (const [key, { stored, ranges, early, added }] of this.pages) {
      if (!this.notes || added.size === 0) continue;
      const value = JSON.stringify({ version: VERSION, ranges, early });
      if ((await this.notes.writeNote(key, stored, value)) || (await this.notes.readNote(key)) === value) continue;
      throw new ChurnstreamError(
        'conflict',
        `Another process is loading ${ranges.at(-1)?.file}. Run this again to go on.`,
      );
    }
  }

  private async pageOf(print: Fingerprint): Promise<ManifestPage> {
    let page = this.pages.get(keyOf(print));
    if (page) return page;
    const stored = (await this.notes?.readNote(keyOf(print))) ?? null;
    const {
      version,
      ranges,
      early = version === 1,
    } = stored === null ? { version: VERSION, ranges: [] } : JSON.parse(stored);
    refuseNewerFormat('The list of ingested files', version, VERSION);
    page = { stored, ranges, early, added: new Set() };
    this.pages.set(keyOf(print), page);
    return page;
  }
}

function rangeOf(file: string, print: Fingerprint, from: number, to: number): RecordRange {
  const { opening } = print;
  return {
    from,
    to,
    after: from === 0 ? '' : (print.of(from) ?? ''),
    hash: print.of(to) ?? '',
    opening: opening && opening.records <= to ? opening.hash : null,
    torn: print.endsTorn && from === print.records - 1,
    file,
  };
}

function chainTo(last: RecordRange | undefined, ranges: RecordRange[]): RecordRange[] {
  const chain: RecordRange[] = [];
  for (let range = last; range; ) {
    chain.unshift(range);
    const { from, after } = range;
    range = ranges.find(({ to, hash }) => to === from && hash === after);
  }
  return chain;
}

/** A range that the file should have gone on with after its first `matched` records, but did not. */
function findRival(ranges: RecordRange[], matched: number, print: Fingerprint): RecordRange | undefined {
  // All that is left of a copy taken in the middle of a line is that line.
  if (matched >= print.records - (print.endsTorn ? 1 : 0)) return undefined;
  return ranges.find(
    ({ from, after, opening, torn }) =>
      !torn && from === matched && (from === 0 || print.matches(from, after)) && opening === print.opening?.hash,
  );
}

function changedFile(file: string, rival: RecordRange): ChurnstreamError {
  return new ChurnstreamError(
    'conflict',
    `${file} starts like ${rival.file}, whose ${formatCount(rival.to)} records were ingested, but it has been edited or ` +
      'cut short, or is read with other settings. Loading it would count the records they share twice. Ingest it into ' +
      'an empty store, or pass --load-as-new to count all of it here.',
  );
}
