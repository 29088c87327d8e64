import { ChurnstreamError, refuseNewerFormat } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import type { Fingerprint } from './fingerprint.js';
import { inGroups, type Notes } from './notes.js';

/** The records of a file from `from` up to `to`, which count as this source, at its offsets. */
export interface Piece {
  from: number;
  to: number;
  source: string;
}

/** The records that a file had, or gained, in one run. */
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
  /** From version 3: the stretches that other files brought, in order, and a hash of the first id if every event has one. */
  copies?: Piece[];
  firstId?: number;
  /** Of a file without events, the first record's hash, since `hash` takes all rejections for the same. */
  first?: string;
}

/** The ranges of every file that begins with one and the same record. */
interface ManifestPage {
  stored: string | null;
  ranges: RecordRange[];
  /** Whether some have the fingerprints of version 1. */
  early: boolean;
  added: Set<RecordRange>;
}

const VERSION = 3;

export const ownSource = (hash: string, from: number, to: number): string => `file:${hash}:${from}-${to}`;

/** Each stretch between a range's copies is a source of its own. */
export function piecesOf({ from, to, hash, first = '', copies = [] }: RecordRange): Piece[] {
  const own = (start: number, end: number): Piece[] =>
    start < end ? [{ from: start, to: end, source: ownSource(hash + first, start, end) }] : [];
  const upToLast = copies.flatMap((copy, i) => [...own(copies[i - 1]?.to ?? from, copy.from), copy]);
  return [...upToLast, ...own(copies.at(-1)?.to ?? from, to)];
}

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

  /** Divides a file that has been read into ranges, of which the last are `added`. `rival` starts the same but then differs. */
  async place(
    file: string,
    print: Fingerprint,
  ): Promise<{ ranges: RecordRange[]; added: RecordRange[]; rival?: RecordRange }> {
    if (print.records === 0) return { ranges: [], added: [] };
    const page = await this.pageOf(print);
    // Two files that are named together are both wanted, however they begin. What they share is found by their sketches.
    const earlier = page.ranges.filter((range) => !page.added.has(range));
    const matching = page.ranges.filter(
      (range) => (!page.added.has(range) || range.to === print.records) && print.matches(range.to, range.hash),
    );
    let known = chainTo(matching.sort((a, b) => b.to - a.to)[0], page.ranges);
    const rival = findRival(earlier, known.at(-1)?.to ?? 0, print);
    if (rival && this.loadAsNew) known = [];
    const start = known.at(-1)?.to ?? 0;
    const cuts = [...new Set([start, Math.max(start, print.records - (print.endsTorn ? 1 : 0)), print.records])];
    const added = cuts.slice(1).map((to, index) => rangeOf(file, print, cuts[index], to));
    // The range that it follows may have a fingerprint of version 1.
    if (added.length > 0) added[0].after = known.at(-1)?.hash ?? '';
    for (const range of added) {
      page.ranges.push(range);
      page.added.add(range);
    }
    return { ranges: [...known, ...added], added, rival: this.loadAsNew ? undefined : rival };
  }

  /** Call before applying anything, so that a run that is killed finds the same ranges again. */
  async save(): Promise<void> {
    await inGroups([...this.pages], async ([key, { stored, ranges, early, added }]) => {
      if (!this.notes || added.size === 0) return;
      const value = JSON.stringify({ version: VERSION, ranges, early });
      if ((await this.notes.writeNote(key, stored, value)) || (await this.notes.readNote(key)) === value) return;
      throw new ChurnstreamError(
        'conflict',
        `Another process is loading ${ranges.at(-1)?.file}. Run this again to go on.`,
      );
    });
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
    firstId: print.firstId ?? undefined,
    first: print.firstId === undefined ? print.first : undefined,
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
  // The same ids settle what the two share, and a file that joined others was no log that went on.
  const isHarmless = ({ from, copies, firstId }: RecordRange): boolean =>
    (firstId !== undefined && firstId === print.firstId) || copies?.[0].from === from;
  return ranges.find((range) => {
    const { from, after, opening, torn } = range;
    const goesOn = !torn && from === matched && (from === 0 || print.matches(from, after));
    return goesOn && opening === print.opening?.hash && !isHarmless(range);
  });
}

export function changedFile(file: string, rival: RecordRange): ChurnstreamError {
  return new ChurnstreamError(
    'conflict',
    `${file} starts like ${rival.file}, whose ${formatCount(rival.to)} records were ingested, but it has been edited or ` +
      'cut short, or is read with other settings. Loading it would count the records they share twice. Ingest it into ' +
      'an empty store, or pass --load-as-new to count all of it here.',
  );
}
