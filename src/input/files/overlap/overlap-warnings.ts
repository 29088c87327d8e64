import { formatCount } from '../../../support/format.js';
import { describeDays, isoTime } from '../../../support/time.js';
import type { Overlap } from './shared-records.js';
import type { Sketch } from './sketch.js';

const NAMES_SHOWN = 3;

export function repeatWarning(file: string, others: string[], isWhole: boolean): string {
  const more = others.length > NAMES_SHOWN ? ` and ${formatCount(others.length - NAMES_SHOWN)} more` : '';
  const names = others.slice(0, NAMES_SHOWN).join(', ') + more;
  return `${file} ${isWhole ? 'repeats' : 'includes'} the records of ${names}. They count once.`;
}

export const subsetWarning = (file: string, rival: string): string =>
  `${file} starts like ${rival} and then differs, but all its events are known from other files. They count once, and any that it lacks stay in the store.`;

export function unsketchedWarning(file: string, days: number[]): string {
  const stretch = describeDays({ firstDay: Math.min(...days), endDay: Math.max(...days) + 1 });
  return `${file} may overlap events that came by Kafka, HTTP or an earlier release ${stretch}. Its records have no ids, so any that the store already had count twice. Map fields.eventId, or cut the overlap out of the file.`;
}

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
