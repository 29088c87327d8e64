import { parentPort, workerData } from 'node:worker_threads';
import { FieldPicker } from '../field-picker.js';
import { splitLines } from '../formats/lines.js';
import type { ScanThreadData } from './scan-ahead.js';
import { type Scanned, ScannedChunk } from './scanned-chunk.js';
import { JsonScanner } from './scanner.js';

const MAX_TEXTS = 1 << 15;
const MAX_CHARACTERS = 1 << 21;

const { config, memories } = workerData as ScanThreadData;
const picker = new FieldPicker(config);
const scanner = new JsonScanner(picker);
const chunks = memories.map((memory) => new ScannedChunk(picker.names.length, memory));
const numbers = new Map<string, number>();
let characters = 0;
let scanned: Scanned;
let chunk: ScannedChunk;

function numberOf(text: string): number {
  const known = numbers.get(text);
  if (known !== undefined) return known;
  numbers.set(text, numbers.size);
  scanned.texts.push(text);
  characters += text.length;
  return numbers.size - 1;
}

function scanLine(bytes: Buffer, start: number, end: number): void {
  // What comes before the first line break may be the end of a line.
  if (start === 0 || end - start > config.maxRecordBytes) return;
  const knownKeys = picker.keys.length;
  // A line with a new key is left to the main thread, which reports the keys that a log has.
  if (scanner.scan(bytes, start, end) !== 'picked' || picker.keys.length > knownKeys) return;
  if (chunk.write(scanned.lines, start, end, picker.values, numberOf)) scanned.lines++;
}

parentPort?.on('message', ([slot, length]: [number, number]) => {
  if (numbers.size > MAX_TEXTS || characters > MAX_CHARACTERS) {
    numbers.clear();
    characters = 0;
  }
  chunk = chunks[slot];
  scanned = { lines: 0, texts: [], firstText: numbers.size };
  splitLines(0, scanLine).push(chunk.bytes.subarray(0, length));
  parentPort?.postMessage(scanned);
});
