import type { LoadedFile } from './load-file.js';
import { changedFile, type Manifest, ownSource, type Piece, piecesOf, type RecordRange } from './manifest.js';
import type { Earlier } from './overlap/earlier.js';
import { dayOfHour, hoursOf } from './overlap/hours.js';
import { JoinFinder } from './overlap/joins.js';
import { KnownHours } from './overlap/known-hours.js';
import { outlineOf } from './overlap/outline.js';
import { overlapWarnings, repeatWarning, subsetWarning, unsketchedWarning } from './overlap/overlap-warnings.js';
import { type Counted, findOverlaps } from './overlap/shared-records.js';
import { probesOf, type Sketch } from './overlap/sketch.js';
import type { Trail } from './overlap/trail.js';

/** A piece that counts through this file, but for the hours whose events another source has. */
export interface Claim extends Piece {
  skippedHours: ReadonlySet<number>;
}

const ALL_NEW = { holders: new Map<number, Sketch>(), isSpent: false, daysWithoutIds: [] };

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
      if (!this.loadAsNew) this.joins.add(sketch);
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
    const newDays = new Set<number>();
    for (const piece of ranges.flatMap(piecesOf)) {
      if (this.claimedBy.has(piece.source)) {
        repeated.add(piece.source);
        continue;
      }
      this.claimedBy.set(piece.source, file);
      const isAdded = piece.from >= added[0]?.from && !borrowed.has(piece.source);
      const { holders, isSpent, daysWithoutIds } = isAlone ? ALL_NEW : await this.compare(file, piece, isAdded);
      const isNew = isAdded && !isSpent;
      if (rival && isNew) throw changedFile(file.report.name, rival);
      if (isNew) for (const day of daysWithoutIds) newDays.add(day);
      for (const { source } of holders.values()) repeated.add(source);
      claims.push({ ...piece, skippedHours: new Set(holders.keys()) });
    }
    if (rival) this.repeats.push(subsetWarning(file.report.name, rival.file));
    this.noteRepeats(file, claims, repeated);
    this.noteUnsketched(file, newDays);
    return claims;
  }

  /** What an earlier run brought is counted as already ingested, and needs no word. */
  private noteRepeats(file: LoadedFile, claims: Claim[], sources: Set<string>): void {
    const owners = new Set([...sources].flatMap((source) => this.claimedBy.get(source) ?? []));
    if (owners.size === 0) return;
    for (const { timelines } of [...owners].filter((owner) => owner !== file))
      for (const kind of ['own', 'passive'] as const) file.timelines[kind].dropCopiesOf(timelines[kind]);
    const names = [...owners].map((owner) => (owner === file ? 'one file twice' : owner.report.name));
    const isWhole = claims.every(({ skippedHours }) => skippedHours.size > 0);
    this.repeats.push(repeatWarning(file.report.name, names, isWhole));
  }

  private noteUnsketched({ report, timelines: { own, passive } }: LoadedFile, newDays: Set<number>): void {
    const kind = passive.hours.size > own.hours.size ? 'passive' : 'own';
    const days = [...newDays].filter((day) => this.earlier?.hasUnsketched(kind, day));
    if (days.length > 0) this.doubts.push(unsketchedWarning(report.name, days));
  }

  /** Gives the stretches of a new range that are other sources over to those, and returns them. */
  private divide({ trailStart }: LoadedFile, range: RecordRange, before: string[]): string[] {
    const copies = this.joins
      .copiesIn(trailStart, range.from, range.to, before)
      .map(({ from, sketch }) => ({ from, to: from + sketch.records, source: sketch.source }))
      // A run that was killed, or one beside this, may have saved the file's own sketches.
      .filter(({ from, to, source }) => source !== ownSource(range.hash, from, to));
    if (copies.length > 0) range.copies = copies;
    return copies.map(({ source }) => source);
  }

  /** Finds who has a piece's hours already, and makes it known to the files that follow. `isSpent` if it adds no event. */
  private async compare(file: LoadedFile, { from, to, source }: Piece, isAdded: boolean) {
    const start = file.trailStart + from;
    const outline = outlineOf(this.trail, start, to - from);
    if (outline.events === 0) return ALL_NEW;
    const hours = hoursOf(this.trail, start, to - from);
    const holders = isAdded && this.loadAsNew ? ALL_NEW.holders : await this.hours.of(source, outline, hours);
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
    const daysWithoutIds = hours.flatMap(({ hour, allHaveIds }) => (allHaveIds ? [] : dayOfHour(hour)));
    return { holders, isSpent: holders.size === hours.length, daysWithoutIds };
  }
}
