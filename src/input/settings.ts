import { z } from 'zod';
import { knownPages, summedFields } from '../core/business/definitions.js';
import {
  durationMs,
  integer,
  listOf,
  onOff,
  type SettingGroup,
  type Settings,
  structured,
  text,
  wholeDays,
} from '../support/settings/setting.js';
import { DAY_MS } from '../support/time.js';
import { DEFAULT_MAX_RECORD_BYTES, EVENT_FIELDS, type InputConfig } from './config.js';
import { fileSettings } from './file-settings.js';
import { normalizeKey } from './mapping/keys.js';
import { badSetting, definitionsOf } from './presets/custom-definitions.js';
import { PRESETS } from './presets/presets.js';

const name = z.string('expected a name').trim().min(1, 'expected a name');
const oneOrMore = z.preprocess(
  (value) => (typeof value === 'string' ? [value] : value),
  z.array(name, 'expected a name or a list of names').min(1, 'expected at least one name'),
);

function entryWith<Shape extends z.ZodRawShape>(shape: Shape) {
  const expected = `expected the keys ${Object.keys(shape).join(', ')}`;
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? `${issue.keys[0]} is not a key; ${expected}` : expected),
  });
}

const counter = entryWith({
  name,
  events: oneOrMore,
  sum: name.optional(),
  unit: text.optional(),
  meaning: text.optional(),
});
const ratio = entryWith({ name, numerator: name, denominator: name, meaning: text.optional() });

export const inputSettings = {
  preset: {
    schema: z.enum(['sparkify', 'eventsim', 'segment'], 'expected sparkify, eventsim or segment'),
    argument: 'NAME',
    default: 'sparkify',
    help: 'the field and event names to start from: sparkify, eventsim or segment',
  },
  fields: {
    schema: structured(
      z.record(z.string(), oneOrMore, 'expected fields and their paths, as in {"userId": "user.id"}'),
    ).optional(),
    argument: 'JSON',
    help: 'where each field is in a record, as in {"userId": "user.id"}',
  },
  events: {
    schema: structured(
      z.record(z.string(), name, 'expected names and what they stand for, as in {"play": "NextSong"}'),
    ).optional(),
    argument: 'JSON',
    help: 'other names for events, as in {"play": "NextSong"}',
  },
  churnEvents: {
    schema: listOf(name)
      .refine((events) => events.length > 0, 'expected at least one event')
      .optional(),
    argument: 'NAMES',
    help: 'the events that mean a user has cancelled',
  },
  exitEvents: {
    schema: listOf(name).optional(),
    argument: 'NAMES',
    help: 'steps on the way to cancelling, which the model must not see',
  },
  downgradeEvents: { schema: listOf(name).optional(), argument: 'NAMES', help: 'the events that mean a downgrade' },
  otherEvents: {
    schema: listOf(name).optional(),
    argument: 'NAMES',
    help: 'events without a counter that need not be reported as unknown',
  },
  paidLevels: {
    schema: listOf(name).optional(),
    argument: 'NAMES',
    help: 'the values of level that mean paid; all others then mean free',
  },
  counters: {
    schema: structured(z.array(counter, 'expected a list of counters, each with a name and events')).optional(),
    argument: 'JSON',
    help: 'more counters, as in [{"name": "skips", "events": ["Skip"]}]',
  },
  ratios: {
    schema: structured(
      z.array(ratio, 'expected a list of ratios, each with a name, numerator and denominator'),
    ).optional(),
    argument: 'JSON',
    help: 'more ratios, as in [{"name": "skip_rate", "numerator": "skips", "denominator": "songs"}]',
  },
  presetCounters: { schema: onOff, default: true, help: "keep the preset's counters and ratios" },
  windows: {
    schema: z
      .preprocess((value) => (typeof value === 'number' ? [value] : value), listOf(wholeDays))
      .refine((days) => days.length >= 1 && days.length <= 8, 'expected 1 to 8 windows'),
    argument: 'DAYS',
    default: '7d,30d',
    help: 'the periods that activity is counted over, beside the lifetime',
  },
  sessionGap: {
    schema: durationMs.refine((ms) => ms > 0 && ms <= DAY_MS, 'expected more than 0s and at most 24h'),
    argument: 'DURATION',
    default: '30m',
    help: 'the pause that ends a session without an id',
  },
  sessionIdGap: {
    schema: durationMs.refine((ms) => ms >= DAY_MS, 'expected at least 24h'),
    argument: 'DURATION',
    default: '24h',
    help: 'the pause that ends a session although its id goes on',
  },
  dateOrder: {
    schema: z.enum(['dmy', 'mdy'], 'expected dmy (day first) or mdy (month first)').optional(),
    argument: 'ORDER',
    help: 'dmy or mdy, for dates such as 01/02/2024',
  },
  ...fileSettings,
  maxRecordBytes: {
    schema: integer(256, 64 << 20),
    argument: 'N',
    default: DEFAULT_MAX_RECORD_BYTES,
    help: 'reject a larger record',
  },
  maxPages: {
    schema: integer(0, 1_000_000),
    argument: 'N',
    default: 10_000,
    help: 'reject records that bring more distinct unknown page names than this',
  },
  loadAsNew: {
    schema: onOff,
    default: false,
    help: 'ingest all of a file that starts like an ingested one but then differs',
  },
} satisfies SettingGroup;

export function inputConfigOf(settings: Settings<typeof inputSettings>): InputConfig {
  const preset = PRESETS[settings.preset];
  const definitions = definitionsOf(preset.definitions, settings);
  const summed = summedFields(definitions);
  const mappable = [...EVENT_FIELDS, ...summed];
  const stray = Object.keys(settings.fields ?? {}).find((field) => !mappable.includes(field));
  if (stray !== undefined) {
    throw badSetting(`fields.${stray}`, `expected one of ${mappable.join(', ')}, or a field that a counter sums`);
  }
  const known = knownPages(definitions);
  const aliases = Object.entries(settings.events ?? {}).map(([logged, meant]): [string, string] => {
    const defined = known.find((page) => normalizeKey(page) === normalizeKey(meant));
    if (defined === undefined)
      throw badSetting(`events.${logged}`, `expected one of ${known.join(', ')}; got "${meant}"`);
    return [logged, defined];
  });
  const { inputFormat, encoding, decimalMark, dateOrder, paidLevels, maxRecordBytes, maxPages, loadAsNew } = settings;
  return {
    definitions,
    fields: {
      ...Object.fromEntries(summed.map((field) => [field, preset.pathsOfSum(field)])),
      ...preset.fields,
      ...settings.fields,
    },
    aliases,
    guessPage: preset.guessPage,
    ...{ inputFormat, encoding, decimalMark, dateOrder, paidLevels, maxRecordBytes, maxPages, loadAsNew },
  };
}
