import type { Calendar } from '../../core/profile/calendar.js';
import { labelsOf } from '../../core/profile/status.js';
import { midnightOf } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { addToResult, type CohortResult, emptyResult, mergeResults } from '../records/cohort-result.js';
import { readErased } from '../records/erased.js';
import { observedOn } from '../records/observations.js';
import { decodeUser, isUser } from '../records/user-record.js';
import { isObservedOn, modelSummary } from '../users/summaries.js';
import { CohortBuilder } from './cohort-builder.js';

/** Each can take tens of megabytes. */
const COHORTS_IN_A_SCAN = 8;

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
  const addUser = (userId: string, bytes: Buffer): void => {
    const record = decodeUser(bytes, context.rules);
    if (!isUser(record)) return;
    const { profile, observations } = record;
    for (const { result, rows } of cohorts) {
      const { day } = result;
      if (!isObservedOn(context, profile, day, calendar)) continue;
      const label = { userId, day, labels: labelsOf(profile, context.rules, day, identity.horizonDays) };
      addToResult(result, label.labels, day < firstRecordedDay ? null : observedOn(observations, day));
      if (day !== scan.unlabelledDay) observer.labelled?.(label);
      rows.add(label, () => modelSummary(context, profile, midnightOf(day), calendar));
    }
  };
  await forEachShard(context.shards, async (shard) => {
    for await (const userIds of store.keys(shard, days[0] > scan.lastDueCohort ? 'roster' : 'users')) {
      for (const [i, bytes] of (await store.read(shard, 'users', userIds)).entries())
        if (bytes) addUser(userIds[i], bytes);
      await scan.keepAlive();
    }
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
