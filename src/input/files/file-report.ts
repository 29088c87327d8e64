import { type Entry, NO_TIME, type Rejection } from '../../core/events/entry.js';
import { ROLE } from '../../core/events/roles.js';
import { counted, formatCount } from '../../support/format.js';
import { DAY_MS, isoTime } from '../../support/time.js';
import type { DateOrder, Format, Mapping } from '../config.js';
import type { EntryReader } from '../entry-reader.js';
import { firstPaths } from '../formats/flat-records.js';
import { fixedIn } from '../mapping/choices.js';
import { USER_ID } from '../mapping/field-picker.js';
import type { Page } from '../mapping/pages.js';
import { ROUNDED_REMEDY } from '../mapping/times.js';
import type { PresetName } from '../presets/catalog.js';
import { presetsFor } from '../presets/recognise.js';
import { show } from '../problem.js';
import type { FileForm } from './file-entries.js';

/** How one file was read. */
export interface FileReport {
  name: string;
  format: Format;
  mapping: Mapping;
  /** Those for the vendor's export that it looks like, the likeliest first. */
  fittingPresets: PresetName[];
  records: number;
  /** Churn events, and periods with an end. */
  ends: number;
  /** For each field that was found, the keys that held it. */
  fields: Record<string, string[]>;
  unusedKeys: string[];
  pages: Page[];
  warnings: string[];
  /** Why the file as a whole cannot be trusted. */
  refusal: string | null;
}

/** What is left of epoch milliseconds once a spreadsheet has kept six digits: steps of nearly 3 hours. */
const ROUNDED_STEP_MS = 1e7;
const MIN_ROUNDED_EVENTS = 20;
const KEYS_SHOWN = 25;
/** A row may leave these empty, so a wrong path would reject nothing. */
const TABLE_NEEDS: Partial<Record<Mapping['kind'], [field: string, without: string]>> = {
  subscriptions: ['end', 'no period in it ever ends'],
  aliases: ['alias', 'it joins no ids'],
};

export const placeIn = ({ name, format }: Pick<FileReport, 'name' | 'format'>, line: number): string =>
  `${name} ${format === 'parquet' || format === 'xlsx' ? 'row' : 'line'} ${line}`;

/** The order of day and month that the rest of a file shows, when some of its dates needed one. */
export function impliedDateOrder({ builder: { times } }: EntryReader): DateOrder | undefined {
  return times.ambiguousDates > 0 && times.ordersShown.size === 1 ? [...times.ordersShown][0] : undefined;
}

export function describeKeys({ fields, unusedKeys }: Pick<FileReport, 'fields' | 'unusedKeys'>): string {
  const keys = [...Object.values(fields).flat(), ...unusedKeys];
  return keys.slice(0, KEYS_SHOWN).map(show).join(', ') + (keys.length > KEYS_SHOWN ? ', …' : '');
}

export const lacksUsers = (report: FileReport): boolean => report.fields.userId === undefined;

/** Watches a file's entries for faults that no single record shows. */
export class FileInspector {
  private usable = 0;
  private timed = 0;
  private ends = 0;
  private unclearTimes = 0;
  private firstUnclear: Rejection | null = null;
  private roundTimes: Set<number> | null = new Set();

  add(entry: Entry): void {
    if (entry.kind !== 'rejected') {
      this.usable++;
      if (entry.kind === 'event' ? entry.roles & ROLE.churnEvents : entry.kind === 'row' && entry.period?.end)
        this.ends++;
      if (entry.ts === NO_TIME) return;
      this.timed++;
      if (this.roundTimes && entry.ts % ROUNDED_STEP_MS === 0) this.roundTimes.add(entry.ts);
      else this.roundTimes = null;
    } else if (entry.reason === 'ambiguous_date' || entry.reason === 'rounded_timestamp') {
      this.unclearTimes++;
      this.firstUnclear ??= entry;
    }
  }

  report(name: string, records: number, { format, titleLines, head }: FileForm, reader: EntryReader): FileReport {
    const { picker, builder, config } = reader;
    const keysOf = (field: number): string[] => [
      ...picker.keys.filter(({ targets }) => targets.some((target) => target.field === field)).map(({ path }) => path),
      ...fixedIn(config.fields[picker.names[field]] ?? []),
    ];
    const paths = (): string[] =>
      head ? firstPaths(format === 'xlsx' ? 'csv' : format, head) : picker.keys.map(({ path }) => path);
    const report: FileReport = {
      name,
      format,
      mapping: config,
      fittingPresets: config.kind === 'events' ? presetsFor(paths()) : [],
      records,
      ends: this.ends,
      fields: Object.fromEntries(
        picker.names.map((field, at) => [field, keysOf(at)] as const).filter(([, keys]) => keys.length > 0),
      ),
      unusedKeys: picker.keys
        .filter(({ targets, children }) => targets.length === 0 && !children)
        .map(({ path }) => path),
      pages: builder.pages.met(),
      warnings: [],
      refusal: null,
    };
    report.refusal = this.refusal(report, reader);
    const warn = (text: string): number => report.warnings.push(text);
    if (titleLines > 0)
      warn(`${name}: skipped ${titleLines === 1 ? 'a line' : `${titleLines} lines`} above the header.`);
    for (const [field, { count, firstLine, firstMessage }] of builder.optional.lost) {
      warn(
        `${placeIn(report, firstLine)}: ${firstMessage}. ${config.kind === 'events' ? 'Events' : 'Rows'} read without their ${field}: ${formatCount(count)}.`,
      );
    }
    for (const { why, count } of builder.ignored.rules)
      if (count > 0)
        warn(`${name}: ignored ${counted(count, 'record')} ${why}. They count as anonymous; see --ignore.`);
    if (this.usable > 0 && keysOf(USER_ID).length === 0) {
      const remedy = `Name the right one, as in --fields '{"userId": "..."}'`;
      warn(`${name} has no userId field, so all of it is anonymous. Its keys are ${describeKeys(report)}. ${remedy}.`);
    }
    if (
      config.kind === 'events' &&
      report.fields.ts &&
      report.fields.userId &&
      !report.fields.page &&
      this.usable === 0
    )
      warn(`${name} names no events. If all are of one kind, give it a source with fields: { page: { value: NAME } }.`);
    const [needed, without] = TABLE_NEEDS[config.kind] ?? [];
    if (needed && this.usable > 0 && !report.fields[needed])
      warn(`${name} has no ${needed} field, so ${without}. Its keys are ${describeKeys(report)}.`);
    if (this.looksRounded() && !report.refusal) warn(`${name}: every ts is the same round number. Was it rounded?`);
    return report;
  }

  private looksRounded(): boolean {
    return this.timed >= MIN_ROUNDED_EVENTS && [...(this.roundTimes ?? [])].some((ts) => ts % DAY_MS !== 0);
  }

  private refusal(report: FileReport, { builder: { times } }: EntryReader): string | null {
    const { firstUnclear, roundTimes } = this;
    // Using only the dates that happen to be clear would drop the first 12 days of every month.
    const partlyClear = firstUnclear?.reason === 'ambiguous_date' && times.ordersShown.size > 0;
    if (firstUnclear && (this.unclearTimes > this.timed || partlyClear)) {
      return `${placeIn(report, firstUnclear.line)}: ${firstUnclear.message}.`;
    }
    if (!roundTimes || roundTimes.size < 2 || !this.looksRounded()) return null;
    const [example] = roundTimes;
    return `${report.name}: every ts has been rounded to six digits, as in ${example} (${isoTime(example)}). ${ROUNDED_REMEDY}.`;
  }
}
