import { type Entry, NO_TIME } from '../../core/events/entry.js';
import { isPassive } from '../../core/events/roles.js';
import { Timeline } from '../../engine/time/log-extent.js';
import type { InputConfig } from '../config.js';
import { createEntryReader } from '../entry-reader.js';
import type { InputFile } from '../formats/files.js';
import type { EntryCodec } from './entry-codec.js';
import { type EntrySink, readEntries } from './file-entries.js';
import { FileInspector, type FileReport, impliedDateOrder } from './file-report.js';
import { Fingerprint } from './fingerprint.js';
import type { Manifest } from './manifest.js';
import type { Trail } from './overlap/trail.js';
import type { Sorter } from './sorter.js';

/** What the files of one log are read into. */
export interface LoadTarget {
  sorter: Sorter;
  codec: EntryCodec;
  manifest: Manifest;
  trail: Trail;
  /** Whether there are files of earlier or later runs to compare with. */
  lasts: boolean;
  keepsJson: boolean;
  before: number;
  /** Counts every pass over a file. Rows carry it, so that those of an abandoned pass can be left out. */
  passes: number;
  watch?(entry: Entry, config: InputConfig): void;
  onChunk(file: string, records: number): void;
}

export interface LoadedFile {
  pass: number;
  /** Where its records begin in the trail. */
  trailStart: number;
  report: FileReport;
  fingerprint: Fingerprint;
  timelines: Record<'own' | 'passive', Timeline>;
}

/** A row holds its pass and its record's index, then the entry, then perhaps the length and bytes of its JSON. */
export const ROW_ORIGIN_BYTES = 8;

class FilePass implements EntrySink {
  readonly fingerprint: Fingerprint;
  readonly timelines = { own: new Timeline(), passive: new Timeline() };
  readonly inspector = new FileInspector();
  readonly keepsJson: boolean;
  readonly number: number;
  private prepared = false;

  constructor(
    private readonly name: string,
    private readonly config: InputConfig,
    private readonly loading: LoadTarget,
    /** Null for a file that has no other to be compared with. */
    private readonly trail: Trail | null,
  ) {
    this.fingerprint = new Fingerprint(trail !== null);
    this.keepsJson = loading.keepsJson;
    this.number = loading.passes++;
  }

  add(entry: Entry, json: Buffer | null): void {
    const { sorter, codec, before } = this.loading;
    const ts = entry.kind === 'rejected' ? NO_TIME : entry.ts;
    const block = sorter.beginRow(ts, ROW_ORIGIN_BYTES + codec.maxBytes(entry) + (json ? 4 + json.length : 0));
    block.view.setUint32(block.at, this.number, true);
    block.view.setUint32(block.at + 4, this.fingerprint.records, true);
    block.at += ROW_ORIGIN_BYTES;
    codec.write(block, entry);
    if (json) {
      block.view.setUint32(block.at, json.length, true);
      block.at += 4 + json.copy(block.bytes, block.at + 4);
    }
    sorter.endRow();
    this.fingerprint.add(entry);
    this.trail?.add(entry, ts, this.fingerprint);
    this.inspector.add(entry);
    this.loading.watch?.(entry, this.config);
    if (ts === NO_TIME || ts >= before || entry.kind === 'row') return;
    const timeline = entry.kind === 'event' && isPassive(entry) ? this.timelines.passive : this.timelines.own;
    timeline.add(ts, entry.kind === 'event' && entry.eventId !== null ? this.fingerprint.lastId : 0);
  }

  async pause(): Promise<void> {
    this.loading.onChunk(this.name, this.fingerprint.records);
    if (this.prepared || this.fingerprint.records === 0) return;
    this.prepared = true;
    await this.loading.manifest.prepare(this.fingerprint);
  }
}

/** Reads a file into the sorter. It is read a second time if only its later dates showed the order of day and month. */
export async function loadFile(file: InputFile, config: InputConfig, loading: LoadTarget): Promise<LoadedFile> {
  const reader = createEntryReader(config);
  const pass = new FilePass(file.name, config, loading, file.isOnly && !loading.lasts ? null : loading.trail);
  const form = await readEntries(file, reader, pass);
  const dateOrder = impliedDateOrder(reader);
  // Whoever reads the JSON later sees one record at a time, and has to be told the order.
  if (dateOrder && file.readsAgain && !loading.keepsJson) {
    const loaded = await loadFile(file, { ...config, dateOrder }, loading);
    const first = dateOrder === 'dmy' ? 'day' : 'month';
    loaded.report.warnings.push(`${file.name}: read dates ${first} first, since some can only be read that way.`);
    return loaded;
  }
  const { number, fingerprint, timelines, inspector } = pass;
  return {
    pass: number,
    trailStart: loading.trail.length - fingerprint.records,
    report: inspector.report(file.name, fingerprint.records, form, reader),
    fingerprint,
    timelines,
  };
}
