import { isDeepStrictEqual } from 'node:util';
import { TARGETS, type Target } from '../../core/business/targets.js';
import { type Capacity, placesIn } from '../../core/evaluation/alerts.js';
import { updateJson } from '../../store/json.js';
import { mergedScan, scanIndex } from '../../store/scan.js';
import { CONTROL, SCAN_PAGE } from '../../store/store.js';
import { midnightOf } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { rescoreUsers } from '../ranking/upkeep.js';
import { CUTOFFS_KEY, type Cutoff, type Cutoffs } from '../records/cutoffs.js';
import { RankMembers } from '../records/rank-members.js';
import { isStale } from '../users/rescore.js';
import { readLastSweep } from './sweep.js';

async function cutoffOf(context: Context, target: Target, capacity: Capacity, reset: number): Promise<Cutoff> {
  const { store, shards, listingScheme } = context;
  const members = new RankMembers(`${target}Rank`, listingScheme);
  const sizes = await Promise.all(shards.map((shard) => store.size(shard, members.index)));
  const ranked = sizes.reduce((sum, size) => sum + size, 0);
  const lastRaised = placesIn(capacity, ranked);
  const lastKept = Math.floor(lastRaised / reset);
  const cutoff: Cutoff = { raiseUpTo: null, keepUpTo: null };
  const needed = [lastRaised, lastKept].findLast((place) => place < ranked) ?? 0;
  let place = 0;
  for await (const round of mergedScan(store, shards, members.index, { limit: needed }, () => true)) {
    for (const member of round.members) {
      if (++place > needed) return cutoff;
      if (place === lastRaised) cutoff.raiseUpTo = members.place(member);
      if (place === lastKept) cutoff.keepUpTo = members.place(member);
    }
  }
  return cutoff;
}

/** Those who have an alert, and those who are within the capacity. */
function reviewAlerts(context: Context, { targets }: Cutoffs): Promise<void> {
  const { store, listingScheme } = context;
  return forEachShard(context.shards, async (shard) => {
    for await (const userIds of scanIndex(store, shard, 'alerted', { limit: SCAN_PAGE }))
      await rescoreUsers(context, shard, userIds);
    for (const target of TARGETS) {
      const members = new RankMembers(`${target}Rank`, listingScheme);
      const { raiseUpTo } = targets[target];
      const range = { before: raiseUpTo === null ? undefined : `${raiseUpTo}\x01`, limit: SCAN_PAGE };
      for await (const page of scanIndex(store, shard, members.index, range)) {
        const userIds = page.map((member) => members.userId(member));
        await rescoreUsers(context, shard, userIds);
      }
    }
  });
}

/** Once everybody has been ranked anew, finds where the capacity ends and brings the alerts in line. Safe to repeat. */
export async function alertByCapacity(context: Context): Promise<void> {
  const { outputs, store } = context;
  const { alertTop, alertReset } = outputs.rules;
  const scorer = context.scorers.current;
  const { revision, day } = scorer.scoring;
  if (!alertTop || !scorer.hasModel) return;
  const rules = { alertTop, alertReset };
  const known = outputs.cutoffs;
  if (known?.revision === revision && known.isApplied && isDeepStrictEqual(known.rules, rules)) return;
  const sweeps = await Promise.all(context.shards.map((shard) => readLastSweep(context, shard)));
  if (sweeps.some((swept) => swept.revision !== revision)) return;

  const cutoffs = { revision, rules, targets: {}, isApplied: false } as Cutoffs;
  for (const target of TARGETS) cutoffs.targets[target] = await cutoffOf(context, target, alertTop, alertReset);
  const publish = async (next: Cutoffs): Promise<void> => {
    const unlessNewer = (held: Cutoffs | null): Cutoffs | null => ((held?.revision ?? 0) > revision ? null : next);
    outputs.cutoffs = await updateJson(store, CONTROL, 'meta', CUTOFFS_KEY, unlessNewer);
  };
  if (outputs.sendsAlerts && !isStale(context, scorer, midnightOf(day ?? 0))) {
    await publish(cutoffs);
    await reviewAlerts(context, cutoffs);
  }
  await publish({ ...cutoffs, isApplied: true });
}
