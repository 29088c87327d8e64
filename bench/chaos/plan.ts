import { seededRandom, shuffle } from '../../src/support/random.js';
import type { Fault } from './fault.js';
import type { CommitKind } from './proxy.js';
import { brokerRestart, failover, redisOlderData, redisRestart } from './server-faults.js';
import { commitLate, commitTwice, cutReply, freeze, kill, rebalance } from './worker-faults.js';

export const FAULTS = {
  kill,
  freeze,
  rebalance,
  'broker-restart': brokerRestart,
  'redis-restart': redisRestart,
  'redis-older-data': redisOlderData,
  failover,
  'cut-reply': cutReply,
  'commit-late': commitLate,
  'commit-twice': commitTwice,
} satisfies Record<string, Fault>;

export type FaultKind = keyof typeof FAULTS;
export const FAULT_KINDS = Object.keys(FAULTS) as FaultKind[];

export interface PlannedFault {
  kind: FaultKind;
  at: CommitKind;
}

/** The commit that ends a sweep may be repeated without harm, so delivering it again would not try the guard. */
const momentsOf = (kind: FaultKind): CommitKind[] =>
  kind.startsWith('commit-') ? ['events', 'cohort'] : ['events', 'cohort', 'sweep'];

/** The kinds take turns, and each goes through the moments in turn from a drawn one. The order is then shuffled. */
export function planFaults(seed: number, count: number, kinds: FaultKind[]): PlannedFault[] {
  const random = seededRandom(seed, 'plan');
  const firstMoments = kinds.map((kind) => Math.floor(random() * momentsOf(kind).length));
  const plan = Array.from({ length: count }, (_, i) => {
    const [place, round] = [i % kinds.length, Math.floor(i / kinds.length)];
    const moments = momentsOf(kinds[place]);
    return { kind: kinds[place], at: moments[(firstMoments[place] + round) % moments.length] };
  });
  return shuffle(plan, random);
}
