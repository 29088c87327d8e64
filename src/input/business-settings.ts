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
import { ID_KINDS, SOURCE_KINDS } from './config.js';
import { conditionText } from './mapping/conditions.js';
import { isTimeZone } from './mapping/zones.js';

function entryWith<Shape extends z.ZodRawShape>(shape: Shape) {
  const expected = `expected the keys ${Object.keys(shape).join(', ')}`;
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? `${issue.keys[0]} is not a key; ${expected}` : expected),
  });
}

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);

/** As a union, but a mistake is explained by the one form that the value has. */
function objectOr<Whole, Plain>(whole: z.ZodType<Whole>, plain: z.ZodType<Plain>): z.ZodType<Whole | Plain> {
  return z.unknown().transform((value, context) => {
    const { data, error } = (isObject(value) ? whole : plain).safeParse(value);
    for (const { message, path } of error?.issues ?? []) context.addIssue({ code: 'custom', message, path });
    return data as Whole | Plain;
  });
}

const oneOrMore = <Item>(item: z.ZodType<Item>, what: string) =>
  z.preprocess(
    (value) => (Array.isArray(value) ? value : [value]),
    z.array(item).min(1, `expected at least one ${what}`),
  );

const name = z.string('expected a name').trim().min(1, 'expected a name');
const scalar = z.union([z.string(), z.number(), z.boolean()], 'expected text, a number, true or false');

const rule = entryWith({
  event: name,
  where: z
    .record(name, oneOrMore(scalar.nullable().transform(conditionText), 'value'), 'expected paths and their values')
    .optional(),
}).transform(({ event, where = {} }) => (Object.keys(where).length > 0 ? { event, where } : event));
const pattern = objectOr(rule, name);
/** A flag has names with commas between them, or JSON. */
const patterns = z.preprocess((value) => {
  const parsed = typeof value === 'string' && /^\s*[[{]/.test(value) ? structured(z.unknown()).parse(value) : value;
  return isObject(parsed) ? [parsed] : parsed;
}, listOf(pattern));

const paths = z.preprocess(
  (value) => (typeof value === 'string' ? [value] : value),
  z.array(name, 'expected a name or a list of names').min(1, 'expected at least one name'),
);
const place = objectOr(entryWith({ value: scalar }), paths);
export type Place = z.output<typeof place>;

const counter = entryWith({
  name,
  events: oneOrMore(pattern, 'name'),
  sum: name.optional(),
  unit: text.optional(),
  meaning: text.optional(),
});
const ratio = entryWith({ name, numerator: name, denominator: name, meaning: text.optional() });

/** What a source may set for itself. */
const own = {
  preset: z.enum(['sparkify', 'eventsim', 'segment'], 'expected sparkify, eventsim or segment'),
  fields: structured(z.record(z.string(), place, 'expected fields and their paths, as in {"userId": "user.id"}')),
  events: structured(z.record(z.string(), name, 'expected names and what they stand for, as in {"play": "NextSong"}')),
  attributes: structured(z.record(z.string(), place, 'expected names and their paths, as in {"plan": "account.plan"}')),
  timeZone: text.refine(isTimeZone, 'expected a zone such as Europe/Berlin'),
  churnEvents: patterns,
  exitEvents: patterns,
  downgradeEvents: patterns,
  startEvents: patterns,
  passiveEvents: patterns,
  otherEvents: patterns,
};

const source = entryWith({
  match: name,
  kind: z.enum(SOURCE_KINDS, `expected one of ${SOURCE_KINDS.join(', ')}`).optional(),
  ids: z.enum(ID_KINDS, `expected ${ID_KINDS.join(' or ')}`).optional(),
  ...z.object(own).partial().shape,
});
export type SourceSettings = z.output<typeof source>;

const eventList = (help: string) => ({ schema: patterns.optional(), argument: 'EVENTS', help });

/** What a business's records mean. */
export const businessSettings = {
  preset: {
    schema: own.preset,
    argument: 'NAME',
    default: 'sparkify',
    help: 'the field and event names to start from: sparkify, eventsim or segment',
  },
  fields: {
    schema: own.fields.optional(),
    argument: 'JSON',
    help: 'where each field is in a record, as in {"userId": "user.id"}',
  },
  events: {
    schema: own.events.optional(),
    argument: 'JSON',
    help: 'other names for events, as in {"play": "NextSong"}',
  },
  churnOn: {
    schema: z.enum(CHURN_KINDS, `expected ${CHURN_KINDS.join(' or ')}`).optional(),
    argument: 'KIND',
    help: 'event (the default), or silence: no activity within the horizon',
  },
  churnEvents: {
    ...eventList('the events that mean a user has cancelled'),
    schema: patterns.refine((events) => events.length > 0, 'expected at least one event').optional(),
  },
  startEvents: eventList('the events that start a subscription, also after a cancellation'),
  passiveEvents: eventList('events that are done to a user, and so are no activity'),
  exitEvents: eventList('steps on the way to cancelling, which the model must not see'),
  downgradeEvents: eventList('the events that mean a downgrade'),
  otherEvents: eventList('events without a counter that need not be reported as unknown'),
  renewalGrace: {
    schema: durationMs.refine((ms) => ms <= 365 * DAY_MS, 'expected at most 365d').optional(),
    argument: 'DURATION',
    help: 'a start this soon after an end makes that end no churn (default: 0d)',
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
} satisfies SettingGroup;

export type BusinessSettings = Settings<typeof businessSettings>;
