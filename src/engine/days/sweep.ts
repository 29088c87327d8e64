import { compact } from '../../core/profile/compact.js';
import { lastEventBefore } from '../../core/profile/profile.js';
import { readJson, toBytes } from '../../store/json.js';
import { Change } from '../../store/store.js';
import { midnightOf } from '../../support/time.js';
import type { Context, Observation } from '../context.js';
import type { Scorer } from '../models/scorer.js';
import { LeaseLostError } from '../records/lease.js';
import { noObservations, withObservation } from '../records/observations.js';
import { readScoring } from '../records/scoring.js';
import { forgetEventIds } from '../users/event-ids.js';
import { rescore } from '../users/rescore.js';
import { type LoadedUser, type ShardEdit, type ShardRevision, tryEdit } from '../users/shard-edit.js';
import { isObservedOn, liveStatusOf, modelSummary } from '../users/summaries.js';

/** What a shard's last finished sweep was for. */
export interface LastSweep {
  revision: number;
  day: number | null;
}

const HISTORY_DAYS = 45;

export async function readLastSweep({ store }: Context, shard: number): Promise<LastSweep> {
  return (await readJson<LastSweep>(store, shard, 'meta', 'swept')).value ?? { revision: 0, day: null };
}

/** Takes a user off the roster once they are neither scored nor waiting for a label. An event puts them back. */
function retireIfDone(context: Context, { record }: LoadedUser, day: number): void {
  const { profile, observations } = record;
  if (observations.lastDay + context.identity.horizonDays > day) return;
  if (lastEventBefore(profile.ledger, Infinity) >= midnightOf(day)) return;
  const { status } = liveStatusOf(context, profile, day);
  if (status === 'active') return;
  record.onRoster = false;
  if (status === 'dormant') record.observations = noObservations();
  else profile.visibleLedger = null;
  record.profileBytes = null;
}

function visit(edit: ShardEdit, user: LoadedUser, scorer: Scorer, day: number | null): Observation | null {
  const { context } = edit;
  const { userId, record } = user;
  // A user already observed for this day was reached by an earlier sweep that did not finish.
  const summary =
    day !== null && record.observations.lastDay < day && isObservedOn(context, record.profile, day)
      ? modelSummary(context, record.profile, midnightOf(day))
      : null;
  let observation: Observation | null = null;
  if (day !== null && summary) {
    const served = scorer.risks(summary);
    const risks = scorer.record(summary, served);
    const keepDays = Math.max(HISTORY_DAYS, context.identity.horizonDays + 1);
    record.observations = withObservation(record.observations, day, risks, keepDays);
    observation = { userId, day, risks, summary };
    rescore(edit, user, scorer, { summary, risks: served });
  } else {
    rescore(edit, user, scorer);
    if (day !== null) retireIfDone(context, user, day);
  }
  if (day !== null && compact(record.profile, day - context.retainedDays, context.rules)) record.profileBytes = null;
  edit.save(user);
  return observation;
}

async function sweepUsers(
  context: Context,
  shard: number,
  userIds: string[],
  scorer: Scorer,
  day: number | null,
): Promise<void> {
  const done = await tryEdit(context, shard, async (edit) => {
    const [users, current] = await Promise.all([edit.load(userIds), edit.scorer()]);
    if (current.scoring.day !== scorer.scoring.day) throw new LeaseLostError('Another worker has closed a later day');
    const observations: Observation[] = [];
    for (const user of users) {
      const observation = user.before.exists && visit(edit, user, current, day);
      if (observation && context.observer.observed) observations.push(observation);
    }
    return observations;
  });
  if (done) return context.observer.observed?.(done.result);
  // Somebody in the group is receiving events. Halving it lets the others through.
  const half = Math.ceil(userIds.length / 2);
  for (const part of [userIds.slice(0, half), userIds.slice(half)]) {
    if (part.length > 0) await sweepUsers(context, shard, part, scorer, day);
  }
}

/** Scores a shard's users with a revision's models, observing them too if its day is new. Safe to run again. */
export async function sweepShard(
  context: Context,
  shard: number,
  scorer: Scorer,
  swept: LastSweep,
  keepAlive: () => Promise<void>,
): Promise<void> {
  const { store } = context;
  const { revision, day } = scorer.scoring;
  const previous = await readJson<ShardRevision>(store, shard, 'meta', 'revision');
  // Read after the shard's revision: if ours is still the current one, we cannot be putting an older one back.
  if ((await readScoring(store)).value?.revision !== revision) return;
  const marker = toBytes({ revision });
  const announce = new Change().expect('meta', 'revision', previous.bytes).put('meta', 'revision', marker);
  // In turn, or it would make this worker's own batch conflict.
  if (!(await context.turns.take(shard, () => store.commit(shard, announce)))) return;

  const newDay = day === swept.day ? null : day;
  for await (const userIds of store.keys(shard, 'roster')) {
    await sweepUsers(context, shard, userIds, scorer, newDay);
    await keepAlive();
  }
  if (newDay !== null) await forgetEventIds(context, shard, newDay, keepAlive);
  await store.commit(
    shard,
    new Change().expect('meta', 'revision', marker).put('meta', 'swept', toBytes({ revision, day })),
  );
}
