import { DAY_MS, midnightOf } from '../../common/time.js';
import { summarize } from '../../features/summary.js';
import { addOutcome, emptyQualityTally } from '../../model/quality.js';
import { lastEventBefore, modelLedger, type Profile } from '../../profile/profile.js';
import { DOWNGRADES_SLOT } from '../../profile/rules.js';
import type { CohortResult } from '../../scoring/records.js';
import { observedOn } from '../../state/observations.js';
import { decodeUser, type UserRecord } from '../../state/user-record.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { CohortBuilder } from './cohort-builder.js';

export interface Survey {
  /** The cohort whose horizon ends at the surveyed midnight, scored by the risks recorded for it. */
  result: CohortResult;
  cohort: CohortBuilder;
  /** The first midnight, from the surveyed one on, at which anybody needs observing or labelling. */
  nextNeededDay: number;
}

function downgradedBetween({ ledger }: Profile, firstDay: number, endDay: number): boolean {
  return ledger.days.some(({ day, counts }) => day >= firstDay && day < endDay && counts[DOWNGRADES_SLOT] > 0);
}

function neededFrom({ identity, settings }: Context, { profile, observations }: UserRecord, day: number): number {
  if (observations.lastDay > 0 && observations.lastDay + identity.horizonDays >= day) return day;
  const ledger = modelLedger(profile);
  const midnight = midnightOf(day);
  if (profile.cancelledAt !== null && profile.cancelledAt < midnight) return Infinity;
  if (midnight - lastEventBefore(ledger, midnight) <= settings.dormantAfter * DAY_MS) return day;
  return (ledger.days.find((active) => active.day >= day)?.day ?? Infinity) + 1;
}

function addToCohort(
  context: Context,
  survey: Survey,
  userId: string,
  { profile, observations }: UserRecord,
  endDay: number,
): void {
  const { result, cohort } = survey;
  const { day, tallies } = result;
  const recorded = observedOn(observations, day);
  // A cancellation that arrived late may show that the user had already left when they were observed.
  if (!recorded || (profile.cancelledAt ?? Infinity) < midnightOf(day)) return;
  const churned = (profile.cancelledAt ?? Infinity) < midnightOf(endDay);
  const downgraded = recorded.downgrade === undefined ? null : downgradedBetween(profile, day, endDay);
  result.users++;
  if (churned) result.cancellations++;
  if (typeof recorded.served === 'number') addOutcome(tallies.served, recorded.served, churned);
  if (typeof recorded.online === 'number') addOutcome(tallies.online, recorded.online, churned);
  if (typeof recorded.challenger === 'number') addOutcome(tallies.challenger, recorded.challenger, churned);
  if (typeof recorded.downgrade === 'number') addOutcome(tallies.downgrade, recorded.downgrade, downgraded === true);
  const label = { userId, day, churned, downgraded };
  context.observer.labelled?.(label);
  cohort.add(label, () => summarize(modelLedger(profile), midnightOf(day), context.rules));
}

/** Reads every user on the roster for the midnight that opens `day`. It writes nothing, so a crash costs nothing. */
export async function surveyUsers(context: Context, day: number, keepAlive: () => Promise<void>): Promise<Survey> {
  const { store, identity, scorers } = context;
  const cohortDay = day - identity.horizonDays;
  const [served, online, challenger, downgrade] = Array.from({ length: 4 }, emptyQualityTally);
  const survey: Survey = {
    result: { day: cohortDay, users: 0, cancellations: 0, tallies: { served, online, challenger, downgrade } },
    cohort: new CohortBuilder(cohortDay, context.inputs, scorers.current.models.challenger),
    nextNeededDay: Infinity,
  };
  await forEachShard(context.shards, async (shard) => {
    for await (const userIds of store.keys(shard, 'roster')) {
      for (const [i, bytes] of (await store.read(shard, 'users', userIds)).entries()) {
        if (!bytes) continue;
        const record = decodeUser(bytes, context.rules.slots);
        if (survey.nextNeededDay > day)
          survey.nextNeededDay = Math.min(survey.nextNeededDay, neededFrom(context, record, day));
        addToCohort(context, survey, userIds[i], record, day);
      }
      await keepAlive();
    }
  });
  return survey;
}
