import { isInAudience, perTarget } from '../../core/business/targets.js';
import type { Calendar } from '../../core/profile/calendar.js';
import { labelsOf } from '../../core/profile/status.js';
import { hashText } from '../../support/hash.js';
import { midnightOf } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { addToResult, type CohortResult, emptyResult, mergeResults } from '../records/cohort-result.js';
import { readErased } from '../records/erased.js';
import { weightInCohort } from '../records/memberships.js';
import { observedOn } from '../records/observations.js';
import { decodeUser, isUser, type UserRecord } from '../records/user-record.js';
import { isObservedOn, modelSummary } from '../users/summaries.js';
import { CohortBuilder } from './cohort-builder.js';

/** Each can take tens of megabytes. */
const COHORTS_IN_A_SCAN = 8;
/** Enough for a day's means. */
const USERS_OF_TODAY = 5000;
const PANEL_SEED = 0x70656572;

export interface ScannedCohort {
  result: CohortResult;
  rows: CohortBuilder;
  erasedEarly: number;
}

export interface CohortScan {
  calendar: Calendar;
  /** Only some users still have their risks for earlier days, so those are not judged. */
  firstRecordedDay: number;
  /** The users of later cohorts are all on the roster. */
  lastDueCohort: number;
  /** A cohort that is read for its inputs alone. */
  unlabelledDay: number | null;
  keepAlive(): Promise<void>;
}

async function readUsers(
  { store, rules }: Context,
  shard: number,
  table: 'roster' | 'users',
  { keepAlive }: CohortScan,
  visit: (userId: string, record: UserRecord) => void,
  isWanted: (userId: string) => boolean = () => true,
): Promise<void> {
  for await (const page of store.keys(shard, table)) {
    const userIds = page.filter(isWanted);
    const values = userIds.length > 0 ? await store.read(shard, 'users', userIds) : [];
    for (const [i, bytes] of values.entries()) {
      const record = bytes && decodeUser(bytes, rules);
      if (record && isUser(record)) visit(userIds[i], record);
    }
    await keepAlive();
  }
}

/**
 * The users of the midnight that is being closed, with no outcomes. Where there are about `expectedUsers`, and that is
 * many, it reads a share of them: the same ones from day to day, so that chance does not move the means.
 */
export async function scanToday(
  context: Context,
  day: number,
  expectedUsers: number,
  scan: CohortScan,
): Promise<CohortBuilder> {
  const rows = new CohortBuilder(day, context.inputs, null);
  const isWanted = (userId: string): boolean =>
    (hashText(userId, PANEL_SEED) / 2 ** 32) * expectedUsers < USERS_OF_TODAY;
  const addUser = (userId: string, { profile }: UserRecord): void => {
    const summary =
      isObservedOn(context, profile, day, scan.calendar) &&
      modelSummary(context, profile, midnightOf(day), scan.calendar);
    if (!summary) return;
    const labels = perTarget((target) => (isInAudience(target, summary.paid) ? false : null));
    rows.add({ userId, day, labels }, () => summary);
  };
  await forEachShard(context.shards, (shard) => readUsers(context, shard, 'roster', scan, addUser, isWanted));
  return rows;
}

/**
 * Reads and labels the cohorts of some days. Who belongs to one follows from the profiles, so events that came after
 * its midnight count as if they had come in time. It writes nothing, so a crash costs nothing.
 */
async function scanTogether(context: Context, days: number[], scan: CohortScan): Promise<ScannedCohort[]> {
  const { store, identity, inputs, scorers, observer } = context;
  const { calendar, firstRecordedDay } = scan;
  const cohorts = days.map((day) => ({
    result: emptyResult(day),
    rows: new CohortBuilder(day, inputs, scorers.current.models.challenger),
    erasedEarly: 0,
  }));
  const addUser = (userId: string, { profile, observations, memberships }: UserRecord): void => {
    for (const { result, rows } of cohorts) {
      const { day } = result;
      if (!isObservedOn(context, profile, day, calendar)) continue;
      const label = { userId, day, labels: labelsOf(profile, context.rules, day, identity.horizonDays) };
      const weight = weightInCohort(memberships, day, identity.horizonDays);
      addToResult(result, label.labels, day < firstRecordedDay ? null : observedOn(observations, day), weight);
      if (day !== scan.unlabelledDay) observer.labelled?.(label);
      if (weight > 0) rows.add(label, () => modelSummary(context, profile, midnightOf(day), calendar), weight);
    }
  };
  await forEachShard(context.shards, async (shard) => {
    await readUsers(context, shard, days[0] > scan.lastDueCohort ? 'roster' : 'users', scan, addUser);
    // After the users, so that one who is erased meanwhile is not missed.
    for (const [i, { value: erased }] of (await readErased(store, shard, days)).entries()) {
      if (!erased) continue;
      const cohort = cohorts[i];
      const { result } = erased;
      cohort.result = mergeResults(
        cohort.result,
        days[i] < firstRecordedDay ? { ...result, tallies: emptyResult(0).tallies } : result,
      );
      cohort.erasedEarly += erased.early;
      for (const [at, group] of erased.groups.entries()) cohort.rows.addGroup(`${shard}/${at}`, group);
    }
  });
  return cohorts;
}

/** The cohorts of some days in rising order, a few from each reading of the users. */
export async function* scanCohorts(context: Context, days: number[], scan: CohortScan): AsyncIterable<ScannedCohort> {
  for (let at = 0; at < days.length; at += COHORTS_IN_A_SCAN)
    yield* await scanTogether(context, days.slice(at, at + COHORTS_IN_A_SCAN), scan);
}
