import { midnightOf } from '../../common/time.js';
import { compact } from '../../profile/compact.js';
import { lastEventBefore } from '../../profile/profile.js';
import { readScoring } from '../../scoring/records.js';
import type { Scorer } from '../../scoring/scorer.js';
import { LeaseLostError } from '../../state/lease.js';
import { noObservations, withObservation } from '../../state/observations.js';
import { readJson, toBytes } from '../../store/json.js';
import { Change } from '../../store/store.js';
import type { Context, Observation } from '../context.js';
import { forgetEventIds } from '../event-ids.js';
import { rescore } from '../rescore.js';
import { type LoadedUser, type ShardEdit, type ShardRevision, tryEdit } from '../shard-edit.js';
import { observableAt, standingOf } from '../standing.js';

/** What a shard's last finished sweep was for. */
export interface Swept {
  revision: number;
  day: number | null;
}

const HISTORY_DAYS = 45;

export async function readSwept({ store }: Context, shard: number): Promise<Swept> {
  return (await readJson<Swept>(store, shard, 'meta', 'swept')).value ?? { revision: 0, day: null };
}

/** Takes a user off the roster once they are neither scored nor waiting for a label. An event puts them back. */
function retireIfDone(context: Context, { record }: LoadedUser, day: number): void {
  const { profile, observations } = record;
  if (observations.lastDay + context.identity.horizonDays > day) return;
  if (lastEventBefore(profile.ledger, Infinity) >= midnightOf(day)) return;
  const { status } = standingOf(context, profile, day);
  if (status === 'active') return;
  record.onRoster = false;
  if (status === 'dormant') record.observations = noObservations();
  else profile.blindLedger = null;
  record.profileBytes = null;
}

function visit(edit: ShardEdit, user: LoadedUser, scorer: Scorer, day: number | null): Observation | null {
  const { context } = edit;
  const { userId, record } = user;
  // A user already observed for this day was reached by an earlier sweep that did not finish.
  const summary = day !== null && record.observations.lastDay < day ? observableAt(context, record.profile, day) : null;
  let observation: Observation | null = null;
  if (day !== null && summary) {
    const risks = scorer.record(summary);
    const keepDays = Math.max(HISTORY_DAYS, context.identity.horizonDays + 1);
    record.observations = withObservation(record.observations, day, risks, keepDays);
    observation = { userId, day, risks, summary };
    rescore(edit, user, scorer, {
      summary,
      risks: { churn: risks.served ?? null, downgrade: risks.downgrade ?? null },
    });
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
  swept: Swept,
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
