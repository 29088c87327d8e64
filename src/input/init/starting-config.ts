import { basename } from 'node:path';
import { ChurnstreamError } from '../../support/errors.js';
import { counted } from '../../support/format.js';
import type { DateOrder } from '../config.js';
import { guessAttributes } from './attributes.js';
import { guessCounters } from './counters.js';
import { guessEventLists } from './event-lists.js';
import { globsFor } from './globs.js';
import { columnNamer, listed } from './names.js';
import { CANCELLED, guessSources, type Source } from './sources.js';
import { type SurveyOptions, surveyFiles } from './survey.js';
import { Block, Items, type Line, printable, yamlText } from './yaml-text.js';

export interface StartingConfig {
  yaml: string;
  /** What to check, and what could not be guessed. The YAML opens with the same. */
  doubts: string[];
}

const MEANINGS: Record<string, string> = {
  ts: 'the time',
  userId: 'the user',
  page: 'the kind of event',
  sessionId: 'the session',
  eventId: 'an id that marks duplicates',
  subscriptionId: 'the subscription',
  registration: 'when the user signed up',
  start: 'when the period starts',
  end: 'when the period ends',
  alias: "the user's other id",
};

const describe = ({ profile, why }: Source): string =>
  `${listed(profile.files.map((file) => basename(file)))} (${counted(profile.records, 'record')}): ${why}.`;

function fieldLines({ fields, fixedEvent, known, profile }: Source, doubts: string[]): Line[] {
  const fixed = fixedEvent ? [{ key: 'page', value: { value: fixedEvent }, why: 'Every row is this event.' }] : [];
  if (known) return fixed;
  if (fixedEvent && fixedEvent !== CANCELLED) {
    doubts.push(`Could not find ${MEANINGS.page} in ${listed(profile.files)}. If a column names it, set fields.page.`);
  }
  const lines = Object.entries(fields).map(([key, column]): Line => {
    if (column) return { key, value: column.path, why: MEANINGS[key] };
    const keys = listed(
      profile.columns.map(({ path }) => path),
      12,
    );
    doubts.push(
      `Could not find ${MEANINGS[key]} in ${listed(profile.files)}. Set fields.${key}; the keys are ${keys}.`,
    );
    return { why: `Not found: ${key}, ${MEANINGS[key]}.` };
  });
  return [...lines, ...fixed];
}

/** A key with nothing under it would not be valid, so only the remarks are then kept. */
const section = (key: string, lines: Line[], why?: string): Line[] =>
  lines.some((line) => line.key) ? [{ key, value: new Block(lines), why }] : [{ why }, ...lines];

function timeLines(sources: Source[], givenOrder: DateOrder | undefined, doubts: string[]): Line[] {
  // A vendor's times are in UTC.
  const times = sources
    .filter(({ known }) => !known || known.describesEvents)
    .flatMap(({ fields }) => [fields.ts, fields.start, fields.end].flatMap((column) => column ?? []));
  const lines: Line[] = [];
  const zoneless = times.find(({ lacksZone }) => lacksZone);
  if (zoneless) {
    doubts.push(`The times in ${zoneless.path} name no zone, and are read as UTC. If they are local, set timeZone.`);
    lines.push({ why: 'For local times, add the zone, as in: timeZone: Europe/Berlin' });
  }
  const ambiguous = times.filter(({ timeReader }) => timeReader.ambiguousDates > 0);
  if (givenOrder || ambiguous.length === 0) return lines;
  const shown = new Set(times.flatMap(({ timeReader }) => [...timeReader.ordersShown]));
  if (shown.size === 1 && ambiguous.every(({ timeReader }) => timeReader.ordersShown.size > 0)) {
    return [...lines, { key: 'dateOrder', value: [...shown][0], why: 'As the dates with a day above 12 show.' }];
  }
  doubts.push(`Could not tell day from month in ${listed(ambiguous.map(({ path }) => path))}. Set dateOrder.`);
  return [...lines, { why: 'Add dateOrder: dmy (day first) or dateOrder: mdy (month first).' }];
}

function sourceItems(source: Source, all: Source[], more: Line[], doubts: string[]): Line[] {
  const { profile, kind, known } = source;
  const otherFiles = all.flatMap((other) => (other === source ? [] : other.profile.files));
  const otherNames = new Set(otherFiles.map((file) => basename(file)));
  const unmatchable = profile.files.filter((file) => file === 'standard input' || otherNames.has(basename(file)));
  if (unmatchable.length > 0) {
    doubts.push(`Sources are told apart by file name, so ${listed(unmatchable)} needs a name of its own.`);
  }
  const lines = [
    ...(kind === 'events' ? [] : [{ key: 'kind', value: kind }]),
    ...(known ? [{ key: 'preset', value: known.preset }] : []),
    ...section('fields', fieldLines(source, doubts)),
    ...more,
  ];
  return globsFor(profile.files, otherFiles).map((glob, index) => ({
    value: new Block([{ key: 'match', value: glob }, ...lines]),
    why: index === 0 ? describe(source) : undefined,
  }));
}

/** Reads the files and guesses a config for them. */
export async function startingConfig(
  paths: string[],
  options: SurveyOptions & { dateOrder?: DateOrder },
): Promise<StartingConfig> {
  const doubts: string[] = [];
  const profiles = await surveyFiles(paths, options, doubts);
  if (profiles.length === 0) throw new ChurnstreamError('bad_input', printable(doubts.join(' ')));
  const { main, others } = guessSources(profiles, doubts);
  const sources = main ? [main, ...others] : others;
  for (const { files, columns, hasUnseenEvents } of profiles) {
    if (hasUnseenEvents) doubts.push(`${listed(files)} has too many event names to look at. Check fields.page.`);
    if (columns.some((column) => column.path.includes('\ufffd') || column.shareMatching(/\ufffd/) > 0)) {
      doubts.push(
        `${listed(files)} is not all UTF-8. Run init again with its code page, as in --encoding windows-1252.`,
      );
    }
  }
  const keepsCounters = main?.known?.describesEvents === true;
  const nameColumn = columnNamer(keepsCounters);
  const events = guessEventLists(sources, doubts);
  const counters = guessCounters(events, nameColumn);
  const attributes = guessAttributes(sources, main, counters.summed, nameColumn);
  const amounts = [...counters.summed].map(([path, key]) => ({ key, value: path, why: 'an amount that is summed' }));
  const items = others.flatMap((source) => {
    const own = attributes.own.get(source);
    // A source's own preset would otherwise bring its own lists.
    const lists =
      source.known?.describesEvents === false ? events.lines.filter(({ key }) => key?.endsWith('Events')) : [];
    return sourceItems(source, sources, [...lists, ...(own ? [{ key: 'attributes', value: own }] : [])], doubts);
  });
  const given = (['inputFormat', 'encoding', 'decimalMark', 'dateOrder'] as const).filter((key) => options[key]);
  const lines: Line[] = [
    ...(main?.known ? [{ key: 'preset', value: main.known.preset, why: describe(main) }] : []),
    ...(keepsCounters ? [] : [{ key: 'presetCounters', value: false, why: 'Count only what is listed here.' }]),
    ...given.map((key) => ({ key, value: options[key], why: 'As given to init.' })),
    ...section(
      'fields',
      [...(main ? fieldLines(main, doubts) : []), ...amounts],
      main && !main.known ? describe(main) : undefined,
    ),
    ...timeLines(sources, options.dateOrder, doubts),
    ...events.lines,
    ...counters.lines,
    ...(sources.every(({ known }) => known?.describesEvents) ? [] : attributes.lines),
    ...(items.length > 0 ? [{ key: 'sources', value: new Items(items), why: 'Files of other shapes.' }] : []),
  ];
  const heading = [
    'Written by churnstream init. Every setting is a guess from names and values.',
    ...doubts.map((doubt) => `- ${doubt}`),
  ];
  return { yaml: yamlText(heading, lines), doubts: doubts.map(printable) };
}
