import { dayOf, HOUR_MS } from '../../support/time.js';
import type { LoadedFile } from './load-file.js';
import { changedFile, type Manifest, type Piece, piecesOf, type RecordRange } from './manifest.js';
import { hoursOf } from './overlap/hours.js';
import { JoinFinder } from './overlap/joins.js';
import { KnownHours, type StoreKnowledge } from './overlap/known-hours.js';
import { outlineOf } from './overlap/outline.js';
import { overlapWarnings } from './overlap/overlap-warnings.js';
import { type Counted, findOverlaps } from './overlap/shared-records.js';
import { probesOf, type Sketch } from './overlap/sketch.js';
import type { SketchShelves } from './overlap/sketch-shelf.js';
import type { Trail } from './overlap/trail.js';

/** What earlier runs have left. */
export interface Earlier extends StoreKnowledge {
  shelves: SketchShelves;
}

/** A piece that counts through this file, but for the hours whose events another source has. */
export interface Claim extends Piece {
  skippedHours: ReadonlySet<number>;
}

const ALL_NEW = { holders: new Map<number, Sketch>(), isSpent: false };
const NAMES_SHOWN = 3;

const dayOfHour = (hour: number): number => dayOf(hour * HOUR_MS);

function listed(files: string[]): string {
  const more = files.length - NAMES_SHOWN;
  return files.slice(0, NAMES_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Decides through which file each record counts. */
export class Placer {
  /** Of records that count twice. */
  readonly doubts: string[] = [];
  /** Of records that count once. */
  readonly repeats: string[] = [];
  private readonly claimedBy = new Map<string, LoadedFile>();
  private readonly counted: Counted[] = [];
  private readonly stored = new Map<string, Sketch>();
  private readonly joins: JoinFinder;
  private readonly hours: KnownHours;

  constructor(
    private readonly manifest: Manifest,
    private readonly trail: Trail,
    private readonly earlier: Earlier | null,
    private readonly loadAsNew: boolean,
  ) {
    this.joins = new JoinFinder(trail);
    this.hours = new KnownHours(earlier);
  }

  /** Leaves out a file that only repeats others. */
  async place(files: LoadedFile[]): Promise<Map<LoadedFile, Claim[]>> {
    await this.readEarlier(files);
    const isAlone = files.length === 1 && !this.earlier;
    const placed = new Map<LoadedFile, Claim[]>();
    // Shortest first, so that parts are known before a file that joins them.
    for (const file of files.toSorted((a, b) => a.fingerprint.records - b.fingerprint.records)) {
      const claims = await this.placeFile(file, isAlone);
      if (claims.length > 0 || file.fingerprint.records === 0) placed.set(file, claims);
    }
    const others = [...this.stored.values()].filter(({ source }) => !this.claimedBy.has(source));
    const overlaps = findOverlaps(this.trail, this.counted, others);
    this.doubts.push(...overlapWarnings(overlaps, ({ source }) => this.claimedBy.get(source)?.report));
    return placed;
  }

  private async readEarlier(files: LoadedFile[]): Promise<void> {
    const days = new Set<number>();
    for (const { own, passive } of files.map(({ timelines }) => timelines))
      for (const hour of [...own.hours.keys(), ...passive.hours.keys()]) days.add(dayOfHour(hour));
    for (const sketch of (await this.earlier?.shelves.read(days)) ?? []) {
      this.stored.set(sketch.source, sketch);
      if (this.loadAsNew) continue;
      this.joins.add(sketch);
      this.hours.add(sketch, false);
    }
  }

  private async placeFile(file: LoadedFile, isAlone: boolean): Promise<Claim[]> {
    const { ranges, added, rival } = await this.manifest.place(file.report.name, file.fingerprint);
    const known = ranges
      .slice(0, ranges.length - added.length)
      .flatMap(piecesOf)
      .map(({ source }) => source);
    const borrowed = new Set(added.flatMap((range) => this.divide(file, range, known)));
    const claims: Claim[] = [];
    const repeated = new Set<string>();
    for (const piece of ranges.flatMap(piecesOf)) {
      if (this.claimedBy.has(piece.source)) {
        repeated.add(piece.source);
        continue;
      }
      this.claimedBy.set(piece.source, file);
      const { holders, isSpent } = isAlone ? ALL_NEW : await this.compare(file, piece);
      const isNew = !isSpent && piece.from >= added[0]?.from && !borrowed.has(piece.source);
      if (rival && isNew) throw changedFile(file.report.name, rival);
      for (const { source } of holders.values()) repeated.add(source);
      claims.push({ ...piece, skippedHours: new Set(holders.keys()) });
    }
    if (rival)
      this.repeats.push(
        `${file.report.name} starts like ${rival.file} and then differs, but all its events are known from other files. They count once, and any that it lacks stay in the store.`,
      );
    this.noteRepeats(file, claims, repeated);
    return claims;
  }

  /** What an earlier run brought is counted as already ingested, and needs no word. */
  private noteRepeats(file: LoadedFile, claims: Claim[], sources: Set<string>): void {
    const owners = new Set([...sources].flatMap((source) => this.claimedBy.get(source) ?? []));
    if (owners.size === 0) return;
    for (const { timelines } of [...owners].filter((owner) => owner !== file))
      for (const kind of ['own', 'passive'] as const) file.timelines[kind].dropCopiesOf(timelines[kind]);
    const names = [...owners].map((owner) => (owner === file ? 'one file twice' : owner.report.name));
    const verb = claims.some(({ skippedHours }) => skippedHours.size === 0) ? 'includes' : 'repeats';
    this.repeats.push(`${file.report.name} ${verb} the records of ${listed(names)}. They count once.`);
  }

  /** Gives the stretches of a new range that are other sources over to those, and returns them. */
  private divide({ trailStart }: LoadedFile, range: RecordRange, before: string[]): string[] {
    const copies = this.joins.copiesIn(trailStart, range.from, range.to, before);
    if (copies.length > 0)
      range.copies = copies.map(({ from, sketch }) => ({ from, to: from + sketch.records, source: sketch.source }));
    return copies.map(({ sketch }) => sketch.source);
  }

  /** Finds who has a piece's hours already, and makes it known to the files that follow. `isSpent` if it adds no event. */
  private async compare(file: LoadedFile, { from, to, source }: Piece) {
    const start = file.trailStart + from;
    const outline = outlineOf(this.trail, start, to - from);
    if (outline.events === 0) return ALL_NEW;
    const hours = hoursOf(this.trail, start, to - from);
    const holders = await this.hours.of(source, outline, hours);
    const skippedHours = new Set(holders.keys());
    const sketch: Sketch = {
      ...outline,
      source,
      file: file.report.name,
      hours: hours.flatMap(({ hour, digest }) => (holders.has(hour) ? [] : digest)),
      probes: probesOf(this.trail, start, outline, skippedHours),
    };
    this.counted.push({ sketch, start, skippedHours });
    this.hours.add(sketch, true);
    if (!this.stored.has(source) || this.loadAsNew) this.joins.add(sketch);
    if (!this.stored.has(source)) this.earlier?.shelves.add(sketch, new Set(hours.map(({ hour }) => dayOfHour(hour))));
    return { holders, isSpent: holders.size === hours.length };
  }
}
