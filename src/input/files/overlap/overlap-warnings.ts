import { isoTime } from '../../../support/time.js';
import type { Overlap } from './shared-records.js';
import type { Sketch } from './sketch.js';

/** One for each pair of files. `fileOf` gives the file that brings a source in this run, if any does. */
export function overlapWarnings(
  overlaps: Overlap[],
  fileOf: (sketch: Sketch) => { name: string } | undefined,
): string[] {
  const byPair = new Map<string, { first: number; last: number }>();
  for (const { one, other, first, last } of overlaps) {
    // Identical lines in one file all count, also when it came in several pieces.
    if (fileOf(one) === fileOf(other)) continue;
    const names = [one, other].map((sketch) => fileOf(sketch)?.name ?? `${sketch.file} (ingested earlier)`);
    const pair = (fileOf(one) ? names.sort() : names).join(' and ');
    const held = byPair.get(pair) ?? { first, last };
    byPair.set(pair, { first: Math.min(first, held.first), last: Math.max(last, held.last) });
  }
  return Array.from(byPair, ([pair, { first, last }]) => {
    const stretch = first === last ? `at ${isoTime(first)}` : `from about ${isoTime(first)} to ${isoTime(last)}`;
    return `${pair} overlap: they hold the same records ${stretch}, which count twice without an id. Map fields.eventId, or cut the overlap out of one file. A store that has both must be rebuilt.`;
  });
}
