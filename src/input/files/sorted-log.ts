import { summedFields } from '../../core/business/definitions.js';
import { type Entry, NO_TIME } from '../../core/events/entry.js';
import { EntryList } from '../../core/events/entry-list.js';
import type { Batch } from '../../engine/apply/batch.js';
import { extentOf, type LogExtent } from '../../engine/time/log-extent.js';
import { formatCount } from '../../support/format.js';
import { dayOf, midnightOf } from '../../support/time.js';
import { type InputConfig, originAmong, sourceFor } from '../config.js';
import { eachFile } from '../formats/files.js';
import { EntryCodec } from './entry-codec.js';
import { type FileReport, placeIn } from './file-report.js';
import { type LoadedFile, type LoadTarget, loadFile, ROW_ORIGIN_BYTES } from './load-file.js';
import { Manifest } from './manifest.js';
import type { Notes } from './notes.js';
import type { Earlier } from './overlap/earlier.js';
import { hourOf } from './overlap/hours.js';
import { Trail } from './overlap/trail.js';
import { Placer } from './placer.js';
import type { Run } from './runs.js';
import { Sorter } from './sorter.js';
import { type Source, sourceOf } from './sources.js';

/** Called often, with a function that describes the work so far. */
export type OnProgress = (describe: () => string) => void;

export interface LogOptions {
  /** Leaves out events at or after this time. */
  before?: number;
  /** Where the manifest of files read in earlier runs is kept. */
  notes?: Notes;
  /** For a store that outlasts the run. */
  earlier?: Earlier;
  /** Keeps each record's JSON, for `records`. */
  keepsJson?: boolean;
  /** Sees each entry as it is read, with the mapping of its file. */
  watch?: LoadTarget['watch'];
  memoryBytes?: number;
}

const NO_JSON = Buffer.alloc(0);
/** A user is decoded and encoded once a step. An entry takes about 100 bytes. */
const STEP_ENTRIES = 100_000;
const STEP_REJECTED_CHARACTERS = 8 << 20;

/** The records of some files in a fixed order: rejections and undated rows, then the rest by time, file and line. Read it once. */
export class SortedLog {
  readonly files: FileReport[] = [];
  /** Of records that repeat others and count once, and of those that count twice. */
  warnings: string[] = [];
  doubts: string[] = [];
  /** Of users' own events, or of the passive ones if there are no others. */
  span: LogExtent | null = null;
  hasOwnEvents = false;
  /** The end of the events of every kind, if some are passive. */
  passiveUpTo: number | null = null;
  /** Records at or after `before`, once the rest have been read. */
  later = 0;
  /** Records in hours that another source has, once the rest have been read. */
  skipped = 0;
  private readonly earlier: Earlier | null;
  private readonly loading: LoadTarget;
  /** By pass. A record that is in none of its pass's sources is a second copy. */
  private readonly sources: Source[][] = [];

  constructor(
    private readonly config: InputConfig,
    { before = Infinity, notes, earlier, keepsJson = false, watch, memoryBytes }: LogOptions,
    onProgress?: OnProgress,
  ) {
    this.earlier = earlier ?? null;
    this.loading = {
      sorter: new Sorter(memoryBytes),
      codec: new EntryCodec(summedFields(config.definitions).length),
      manifest: new Manifest(notes, config.loadAsNew),
      trail: new Trail(memoryBytes),
      lasts: earlier !== undefined,
      keepsJson,
      before,
      passes: 0,
      watch,
      onChunk: (file, records) => onProgress?.(() => `Reading ${file}: ${formatCount(records)} records`),
    };
  }

  async load(paths: string[]): Promise<void> {
    const origins = new Map<LoadedFile, string>();
    const skipped: string[] = [];
    for await (const file of eachFile(paths, 'smallest first', this.config, (warning) => skipped.push(warning))) {
      const origin = originAmong(this.config, file.baseNames);
      origins.set(await loadFile(file, { ...this.config, ...sourceFor(this.config, origin) }, this.loading), origin);
    }
    const placer = new Placer(this.loading.manifest, this.loading.trail, this.earlier, this.config.loadAsNew);
    const placed = await placer.place([...origins.keys()]);
    this.loading.trail.close();
    this.warnings = [...skipped, ...placer.repeats];
    this.doubts = placer.doubts;
    for (const [file, claims] of placed) {
      const { pass, report } = file;
      const locate = (entry: Entry): string => placeIn(report, entry.line);
      const origin = origins.get(file) as string;
      this.sources[pass] = claims.map((claim) => ({ ...claim, locate, origin, offset: 0, sent: 0, batch: null }));
      this.files.push(report);
    }
    const timelines = Array.from(placed.keys(), (file) => file.timelines);
    this.loading.codec.endWriting();
    this.files.sort((a, b) => (a.name < b.name ? -1 : 1));
    const [own, passive] = [timelines.map((each) => each.own), timelines.map((each) => each.passive)];
    const [ownSpan, passiveSpan] = [own, passive].map(extentOf);
    this.span = ownSpan ?? passiveSpan;
    this.hasOwnEvents = ownSpan !== null;
    this.passiveUpTo = passiveSpan && (extentOf([...own, ...passive]) as LogExtent).end;
  }

  /** Records the files' sketches and ranges for later runs. */
  async remember(): Promise<void> {
    await this.earlier?.shelves.save();
    await this.loading.manifest.save();
  }

  /** Each step has a batch for every source with entries in it, and lies within one UTC day. */
  *steps(): Generator<Batch[]> {
    const rows = this.loading.sorter.sorted();
    for (let source = this.advance(rows); source; ) {
      const step: Batch[] = [];
      source = this.fillStep(step, rows, source);
      yield step;
    }
  }

  /** One entry at a time. `json` is empty unless `keepsJson` was set. */
  *records(): Generator<{ entry: Entry; json: Buffer; locate(entry: Entry): string }> {
    const rows = this.loading.sorter.sorted();
    for (let source = this.advance(rows); source; source = this.advance(rows)) {
      const entry = this.take(rows, source);
      const { bytes, view, at } = rows.block;
      const json = this.loading.keepsJson
        ? Buffer.from(bytes.subarray(at + 4, at + 4 + view.getUint32(at, true)))
        : NO_JSON;
      yield { entry, json, locate: source.locate };
    }
  }

  close(): void {
    this.loading.sorter.close();
    this.loading.trail.close();
  }

  /** Returns the source of the row that begins the next step. */
  private fillStep(step: Batch[], rows: Run, first: Source): Source | null {
    const midnight = midnightOf(dayOf(rows.ts) + 1);
    const open: Source[] = [];
    let source: Source | null = first;
    let characters = 0;
    for (let count = 0; source && rows.ts < midnight && count < STEP_ENTRIES; count++) {
      if (!source.batch) {
        source.batch = {
          source: source.source,
          from: source.sent,
          to: 0,
          entries: new EntryList(),
          locate: source.locate,
          origin: source.origin,
        };
        step.push(source.batch);
        open.push(source);
      }
      const entry = this.take(rows, source);
      source.batch.entries.push(entry);
      source.batch.to = source.offset;
      source = this.advance(rows);
      if (entry.kind === 'rejected') characters += entry.raw.length;
      if (characters > STEP_REJECTED_CHARACTERS) break;
    }
    for (const each of open) [each.sent, each.batch] = [(each.batch as Batch).to, null];
    return source;
  }

  private take(rows: Run, source: Source): Entry {
    rows.block.at += ROW_ORIGIN_BYTES;
    const entry = this.loading.codec.read(rows.block, rows.ts);
    entry.offset = source.offset++;
    return entry;
  }

  /** Moves to the next row that counts. */
  private advance(rows: Run): Source | null {
    while (rows.next()) {
      const { view, at } = rows.block;
      const source = sourceOf(this.sources[view.getUint32(at, true)] ?? [], view.getUint32(at + 4, true));
      if (!source) continue;
      if (rows.ts !== NO_TIME && rows.ts >= this.loading.before) this.later++;
      else if (source.skippedHours.size === 0 || !source.skippedHours.has(hourOf(rows.ts))) return source;
      else {
        source.offset++;
        this.skipped++;
      }
    }
    return null;
  }
}

/** Reads every file, spilling to disk what does not fit in a fixed amount of memory. Close it when done. */
export async function openSortedLog(
  paths: string[],
  config: InputConfig,
  onProgress?: OnProgress,
  options: LogOptions = {},
): Promise<SortedLog> {
  const log = new SortedLog(config, options, onProgress);
  try {
    await log.load(paths);
    return log;
  } catch (error) {
    log.close();
    throw error;
  }
}
