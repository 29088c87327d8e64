import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Entry } from '../../events/entry.js';
import type { InputConfig } from '../config.js';
import type { EntryReader } from '../entry-reader.js';
import { type Scanned, ScannedChunk } from './scanned-chunk.js';

export interface ScanThreadData {
  config: Pick<InputConfig, 'definitions' | 'fields' | 'maxRecordBytes'>;
  memories: SharedArrayBuffer[];
}

interface Pending {
  chunk: ScannedChunk;
  length: number;
  /** Null for a chunk that this thread scans itself. */
  answer: Promise<Scanned | null> | null;
}

/** A shorter log is done before a thread has warmed up. */
const START_AFTER_BYTES = 16 << 20;
const SLOTS = 12;
/** When the thread owes this many chunks it is the slower side, so the next one is not given to it. */
const MAX_OWED = 8;

/**
 * Has a second thread scan a long log of JSON Lines while this one judges and stores the results. It is only a
 * short cut: whatever the thread did not scan, for whatever reason, is read here, with the same outcome.
 */
export class ScanAhead {
  /** How many lines the thread has spared this one. */
  spared = 0;
  private current: ScannedChunk | null = null;
  private currentBytes: Buffer | null = null;
  private readonly texts: string[] = [];
  private readonly owed: ((scanned: Scanned | null) => void)[] = [];
  private thread: Worker | null = null;
  private slots: ScannedChunk[] = [];

  constructor(
    private readonly reader: EntryReader,
    private readonly startAfterBytes = availableParallelism() > 1 ? START_AFTER_BYTES : Infinity,
  ) {}

  /** The same bytes, in chunks whose lines `entryAt` can be asked for. */
  async *chunks(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const queue: Pending[] = [];
    let total = 0;
    let turn = 0;
    let filled = 0;
    try {
      for await (const bytes of source) {
        total += bytes.length;
        if (total <= this.startAfterBytes) {
          yield bytes;
          continue;
        }
        if (this.slots.length === 0) this.start();
        for (let done = 0; done < bytes.length; ) {
          const slot = this.slots[turn].bytes;
          const copied = bytes.copy(slot, filled, done);
          done += copied;
          filled += copied;
          if (filled < slot.length) break;
          queue.push(this.send(turn, filled));
          [turn, filled] = [(turn + 1) % SLOTS, 0];
          if (queue.length === SLOTS) yield await this.open(queue.splice(0, 1)[0]);
        }
      }
      if (filled > 0) queue.push(this.send(turn, filled));
      for (const pending of queue) yield await this.open(pending);
    } finally {
      await this.thread?.terminate();
    }
  }

  entryAt(bytes: Buffer, start: number, end: number, line: number): Entry {
    const { reader, current } = this;
    if (bytes !== this.currentBytes || !current?.read(start, end, reader.picker.values, this.texts)) {
      return reader.fromJson(bytes, start, end, line);
    }
    this.spared++;
    return reader.fromPicked(bytes, start, end, line);
  }

  private start(): void {
    const { definitions, fields, maxRecordBytes } = this.reader.config;
    this.slots = Array.from({ length: SLOTS }, () => new ScannedChunk(this.reader.picker.names.length));
    const memories = this.slots.map(({ memory }) => memory);
    const workerData: ScanThreadData = { config: { definitions, fields, maxRecordBytes }, memories };
    const resourceLimits = { maxYoungGenerationSizeMb: 4 };
    this.thread = new Worker(new URL('./scan-thread.js', import.meta.url), { workerData, resourceLimits });
    this.thread.on('message', (scanned) => this.owed.shift()?.(scanned));
    this.thread.on('error', () => {
      this.thread = null;
      for (const settle of this.owed.splice(0)) settle(null);
    });
  }

  private send(slot: number, length: number): Pending {
    const chunk = this.slots[slot];
    if (!this.thread || this.owed.length >= MAX_OWED) return { chunk, length, answer: null };
    this.thread.postMessage([slot, length]);
    return { chunk, length, answer: new Promise((settle) => this.owed.push(settle)) };
  }

  private async open({ chunk, length, answer }: Pending): Promise<Buffer> {
    const scanned = await answer;
    if (scanned) {
      this.texts.length = scanned.firstText;
      for (const text of scanned.texts) this.texts.push(text);
    }
    chunk.rewind(scanned?.lines ?? 0);
    this.current = chunk;
    this.currentBytes = chunk.bytes.subarray(0, length);
    return this.currentBytes;
  }
}
