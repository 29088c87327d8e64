import { z } from 'zod';
import { CHURN_KINDS } from '../core/business/definitions.js';
import {
  durationMs,
  listOf,
  onOff,
  type SettingGroup,
  type Settings,
  structured,
  text,
  wholeDays,
} from '../support/settings/setting.js';
import { DAY_MS } from '../support/time.js';
import { ID_KINDS, SOURCE_KINDS, WEBHOOK_VENDORS } from './config.js';
import { isTimeZone } from './mapping/zones.js';
import { PRESET_NAMES } from './presets/catalog.js';
import { batchPlace, entryWith, ignoreRule, name, oneOrMore, pattern, patterns, place } from './setting-forms.js';

const counter = entryWith({
  name,
  events: oneOrMore(pattern, 'name'),
  sum: name.optional(),
  unit: text.optional(),
  meaning: text.optional(),
});
const ratio = entryWith({ name, numerator: name, denominator: name, meaning: text.optional() });

const zone = text.refine(isTimeZone, 'expected a zone such as Europe/Berlin');
const distinctNames = listOf(name).refine((names) => new Set(names).size === names.length, 'expected no name twice');

/** What a source may set for itself. */
const own = {
  preset: z.enum(PRESET_NAMES, `expected one of ${PRESET_NAMES.join(', ')}`),
  fields: structured(z.record(z.string(), place, 'expected fields and their paths, as in {"userId": "user.id"}')),
  events: structured(z.record(z.string(), name, 'expected names and what they stand for, as in {"play": "NextSong"}')),
  attributes: structured(z.record(z.string(), place, 'expected names and their paths, as in {"plan": "account.plan"}')),
  sumsIn: name,
  columns: distinctNames,
  batch: structured(batchPlace),
  ignore: structured(z.array(ignoreRule, 'expected a list of conditions, as in [{"where": {"livemode": false}}]')),
  duplicateKey: distinctNames,
  webhookFrom: z.enum(WEBHOOK_VENDORS, `expected one of ${WEBHOOK_VENDORS.join(', ')}`),
  timeZone: zone,
  epochZone: zone,
  churnEvents: patterns,
  exitEvents: patterns,
  downgradeEvents: patterns,
  startEvents: patterns,
  passiveEvents: patterns,
  campaignEvents: patterns,
  otherEvents: patterns,
};

const source = entryWith({
  match: name,
  kind: z.enum(SOURCE_KINDS, `expected one of ${SOURCE_KINDS.join(', ')}`).optional(),
  ids: z.enum(ID_KINDS, `expected ${ID_KINDS.join(' or ')}`).optional(),
  ...z.object(own).partial().shape,
});
export type SourceSettings = z.output<typeof source>;
export const SOURCE_KEYS = Object.keys(own);

const eventList = (help: string) => ({ schema: patterns.optional(), argument: 'EVENTS', help });

/** What a business's records mean. */
export const businessSettings = {
  preset: {
    schema: own.preset,
    argument: 'NAME',
    default: 'sparkify',
    help: `the settings to start from: ${PRESET_NAMES.join(', ')}`,
  },
  fields: {
    schema: own.fields.optional(),
    argument: 'JSON',
    help: 'where each field is in a record, as in {"userId": "user.id"}',
  },
  sumsIn: {
    schema: own.sumsIn.optional(),
    argument: 'PATH',
    help: "the object that holds the fields that counters sum, such as an event's properties",
  },
  columns: { schema: own.columns.optional(), argument: 'NAMES', help: 'the columns of files that have no header' },
  batch: {
    schema: own.batch.optional(),
    argument: 'PATH',
    help: 'the path of the list, where one message holds several records',
  },
  ignore: {
    schema: own.ignore.optional(),
    argument: 'JSON',
    help: 'records to count as anonymous, as in [{"where": {"livemode": false}}]',
  },
  duplicateKey: {
    schema: own.duplicateKey.optional(),
    argument: 'NAMES',
    help: 'fields or paths that together identify an event, as in ts,page,eventId',
  },
  webhookFrom: {
    schema: own.webhookFrom.optional(),
    argument: 'VENDOR',
    help: `whose webhooks may post these records: ${WEBHOOK_VENDORS.join(', ')}`,
  },
  events: {
    schema: own.events.optional(),
    argument: 'JSON',
    help: 'other names for events, as in {"play": "NextSong"}',
  },
  churnOn: {
    schema: z.enum(CHURN_KINDS, `expected ${CHURN_KINDS.join(' or ')}`).optional(),
    argument: 'KIND',
    help: 'what churn is: event (the default), or silence for a whole horizon',
  },
  churnEvents: {
    ...eventList('the events that mean a user has cancelled'),
    schema: patterns.refine((events) => events.length > 0, 'expected at least one event').optional(),
  },
  startEvents: eventList('the events that start a subscription, also after a cancellation'),
  passiveEvents: eventList('events that happen to a user, such as emails, and are not activity'),
  campaignEvents: eventList("a campaign's messages and their opens, which are not activity and move no score"),
  exitEvents: eventList('steps on the way to cancelling, which the model must not see'),
  downgradeEvents: eventList('the events that mean a downgrade'),
  otherEvents: eventList('events without a counter that need not be reported as unknown'),
  renewalGrace: {
    schema: durationMs.refine((ms) => ms <= 365 * DAY_MS, 'expected at most 365d').optional(),
    argument: 'DURATION',
    help: 'a user who subscribes again within this time has not churned (default: 0d)',
  },
  paidLevels: {
    schema: listOf(name).optional(),
    argument: 'NAMES',
    help: 'the values of level that mean paid; all others then mean free',
  },
  attributes: {
    schema: own.attributes.optional(),
    argument: 'JSON',
    help: 'facts about a user and where they are, as in {"plan": "account.plan"}',
  },
  revenue: { schema: name.optional(), argument: 'NAME', help: "the attribute that holds a user's monthly revenue" },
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
  sources: {
    schema: structured(z.array(source, 'expected a list of sources, each with a match')).optional(),
    argument: 'JSON',
    help: 'settings for some files or topics, as in [{"match": "accounts.csv", "kind": "users"}]',
  },
  timeZone: {
    schema: own.timeZone.optional(),
    argument: 'ZONE',
    help: 'the zone of times that name none, such as Europe/Berlin (default: UTC)',
  },
  epochZone: {
    schema: own.epochZone.optional(),
    argument: 'ZONE',
    help: "the zone that events' epoch times were shifted to, as in older Mixpanel projects",
  },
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
    schema: durationMs.refine((ms) => ms > 0, 'expected more than 0s').optional(),
    argument: 'DURATION',
    help: "the pause that ends a session although its id goes on (default: the preset's, or 24h)",
  },
} satisfies SettingGroup;

export type BusinessSettings = Settings<typeof businessSettings>;
