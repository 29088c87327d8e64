import { presetNamed } from '../business/layers.js';
import { pathsIn } from '../mapping/choices.js';
import { NAMES, named, shareIds, timeColumn, userColumn } from './columns.js';
import { isPassive, roleOf } from './event-roles.js';
import { columnAt, type KnownLog, recognise } from './known-logs.js';
import { anyWord, listed, stemOf } from './names.js';
import type { Column, EventProfile, Profile } from './profile.js';

/** The files of one shape, and how to read them. */
export interface Source {
  profile: Profile;
  kind: 'events' | 'users' | 'subscriptions' | 'aliases';
  why: string;
  /** A field that is present but undefined is needed, and could not be guessed. */
  fields: Record<string, Column | undefined>;
  events: EventProfile[];
  /** The name of every event, where no column has one. */
  fixedEvent?: string;
  known?: KnownLog;
}

export const CANCELLED = 'Cancelled';
/** A warehouse has a table for each of these calls, with no column that names it. */
const WAREHOUSE_CALLS = ['page', 'screen', 'group', 'alias'];
const ABOUT_PLANS = anyWord('subscriptions?|memberships?|contracts?|periods?|plans?|tier|mrr');
const ABOUT_CANCELLING = /cancel|churn|terminat|leavers|withdraw/;

const found = (fields: Source['fields']): Source['fields'] =>
  Object.fromEntries(Object.entries(fields).filter(([, column]) => column));

function optionalFields({ columns, events, records }: Profile): Source['fields'] {
  const filled = columns.filter((column) => column.filled > 0);
  const ends = [...events.values()].filter((event) => roleOf(event.name) === 'churn' || event.statuses.size > 0);
  const churns = ends.filter(({ name }) => roleOf(name) === 'churn');
  const onEnds = filled.filter((column) => (churns.length > 0 ? churns : ends).some((end) => end.columns.has(column)));
  // Webhooks repeat, but an id that mostly repeats would throw real events away.
  const distinct = filled.filter(({ repeats, values, filled }) => filled * 2 >= records && repeats <= values.size / 4);
  return found({
    sessionId: named(filled, NAMES.session),
    eventId: named(distinct, NAMES.eventId),
    subscriptionId: named(onEnds, NAMES.subscriptionId) ?? onEnds.find((column) => column.shareMatching(/^sub_/) > 0),
    registration: named(
      filled.filter(({ holdsTimes }) => holdsTimes),
      NAMES.registration,
    ),
  });
}

function classify(profile: Profile, knownUsers?: Column): Source {
  const { columns, eventPaths, files, records } = profile;
  const base = { profile, kind: 'events' as const, events: [...profile.events.values()] };
  const eventOfAll = (name: string) => ({ name, count: records, columns: new Set(columns), statuses: new Map() });
  const known = recognise(profile);
  if (known) {
    const fields = Object.entries(presetNamed(known.preset).fields ?? {}).flatMap(([field, paths]) =>
      ['ts', 'userId'].includes(field)
        ? [
            [
              field,
              pathsIn(paths)
                .map((path) => columnAt(profile, path))
                .find(Boolean),
            ],
          ]
        : [],
    );
    const source = { ...base, known, why: known.title, fields: Object.fromEntries(fields) };
    if (base.events.length > 0 || !['segment', 'rudderstack'].includes(known.preset)) return source;
    const table = stemOf(files[0]);
    const name = WAREHOUSE_CALLS.find((call) => table.includes(call));
    if (name) return { ...source, fixedEvent: name, events: [eventOfAll(name)] };
    return { profile, kind: 'users', events: [], why: 'a warehouse table of traits', fields: source.fields };
  }
  const [ts, userId, stem] = [timeColumn(profile), userColumn(profile, knownUsers), stemOf(files[0])];
  const page = columns.find(({ path }) => path === eventPaths[0]);
  const times = columns.filter(({ holdsTimes, filled, depth }) => depth === 1 && (holdsTimes || filled === 0));
  const aboutPlans = [stem, ...columns.map(({ words }) => words)].some((words) => ABOUT_PLANS.test(words));
  const start = named(times, [...NAMES.start, ...(ABOUT_PLANS.test(stem) ? [/created/] : [])]);
  const end = named(
    times.filter((column) => column !== start),
    NAMES.end,
  );
  const isLog = page && (named([page], NAMES.event) || base.events.some(({ name }) => roleOf(name) || isPassive(name)));
  if (start?.filled && end && !isLog && !/session|visit/.test(stem) && (aboutPlans || start.shareMatching(/:/) === 0)) {
    const subscriptionId = named(
      columns.filter((column) => column !== userId),
      [...NAMES.subscriptionId, /^id$/],
    );
    const fields = { userId, ...found({ subscriptionId }), start, end };
    return { profile, kind: 'subscriptions', events: [], why: 'subscription periods, with a start and an end', fields };
  }
  if (page) return { ...base, why: 'an event log', fields: { ts, userId, page, ...optionalFields(profile) } };

  const fixed = (name: string, time: Column, why: string): Source => {
    return { ...base, why, events: [eventOfAll(name)], fixedEvent: name, fields: { ts: time, userId } };
  };
  const alwaysDated = times.filter(({ filled }) => filled >= 0.9 * records);
  const cancelledAt = named(alwaysDated, NAMES.cancelled) ?? (ABOUT_CANCELLING.test(stem) ? ts : undefined);
  if (cancelledAt) return fixed(CANCELLED, cancelledAt, 'a list of cancellations, with no event column');
  const changedAt = named(alwaysDated, NAMES.changed) ?? (aboutPlans && userId?.isUnique === false ? ts : undefined);
  if (ts && !changedAt && !userId?.isUnique) {
    return fixed(stem.replace('standard input', '') || 'activity', ts, 'events of one kind, as no column names them');
  }
  const why = changedAt ? "changes to users' attributes" : 'a table of users';
  return { profile, kind: 'users', events: [], why, fields: { userId, ...found({ ts: changedAt }) } };
}

function activityOf({ kind, known, events, fixedEvent }: Source): number {
  if (kind !== 'events' || fixedEvent === CANCELLED) return -1;
  if (known?.isBilling || (known && fixedEvent)) return 0;
  // Its counters can only be kept for the whole config.
  if (known?.preset === 'sparkify') return Number.MAX_SAFE_INTEGER;
  return events.reduce((sum, { name, count }) => sum + (isPassive(name) || roleOf(name) ? 0 : count), 0);
}

/** A source takes the fields that it does not set from the main log, and may have such a key for another purpose. */
function settleInheritance(main: Source, others: Source[]): void {
  for (const { kind, fields, profile } of others) {
    const [ts, eventId] = [main.fields.ts, main.fields.eventId].map(
      (column) => column && columnAt(profile, column.path),
    );
    if (kind === 'users' && ts) fields.ts ??= ts;
    if (kind === 'events' && eventId && !fields.eventId) delete main.fields.eventId;
  }
}

/** Tells each shape's kind and fields. The main log is the one with the most activity, if any is a log. */
export function guessSources(profiles: Profile[], doubts: string[]): { main?: Source; others: Source[] } {
  const logs = profiles.map((profile) => classify(profile)).filter((source) => activityOf(source) >= 0);
  const main = logs.sort((a, b) => activityOf(b) - activityOf(a)).at(0);
  const users = main?.fields.userId;
  const others = profiles.filter((profile) => profile !== main?.profile).map((profile) => classify(profile, users));
  const strangers = new Set(others.filter(({ fields }) => users && fields.userId && !shareIds(fields.userId, users)));
  const unlinked = new Set(strangers);
  for (const table of others) {
    const { userId } = table.fields;
    if (table.kind !== 'users' || strangers.has(table)) continue;
    const rest = table.profile.columns.filter(
      (column) => column !== userId && (column.namedLikeId || !column.onlyNumbers),
    );
    const linkedBy = (column: Column) =>
      [...strangers].filter(({ fields }) => shareIds(column, fields.userId as Column));
    const alias =
      rest.find((column) => linkedBy(column).length > 0) ??
      (table.profile.columns.length <= 3 ? named(rest, NAMES.alias) : undefined);
    if (!alias) continue;
    for (const source of linkedBy(alias)) unlinked.delete(source);
    Object.assign(table, { kind: 'aliases', why: 'other ids of the same users', fields: { alias, userId } });
  }
  for (const { profile, fields } of unlinked) {
    const ids = `The ids in ${fields.userId?.path} of ${listed(profile.files)}`;
    doubts.push(`${ids} are not those of the main log. Correct userId, or add a source of kind aliases.`);
  }
  if (main) settleInheritance(main, others);
  if (!main || main.known?.isBilling)
    doubts.push('No file looks like a log of activity, with a time, a user and an event. One is needed.');
  return { main, others };
}
