import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntil } from '../../scripts/services/host.js';
import type { Fault, Strike } from './fault.js';
import type { HeldCommit } from './proxy.js';
import { LEASE_MS } from './stage.js';

/** Lets the other workers write after they have taken over, and before the stale write comes. */
const OVERTAKE_MS = 700;

const nameOf = ({ worker }: HeldCommit): string => `worker ${worker + 1}`;

const groupShrinks = ({ topic, workers }: Strike): Promise<void> =>
  waitUntil('the group to go on with one worker fewer', () => topic.isSharedByAtMost(workers.length - 1));

/** What is queued behind the commit is lost, so a batch is left on some shards and not on others. */
export const kill: Fault = async ({ proxy, workers, at, random }) => {
  const held = await proxy.hold(at);
  const arrives = random() < 0.5;
  if (arrives) await held.deliver();
  await workers[held.worker].kill();
  return `${nameOf(held)}, ${arrives ? 'after' : 'before'} its commit arrived`;
};

export const freeze: Fault = async (strike) => {
  const { proxy, workers, at } = strike;
  const held = await proxy.hold(at);
  const worker = workers[held.worker];
  await worker.signal('SIGSTOP');
  try {
    await Promise.all([proxy.pass(at), groupShrinks(strike), sleep(LEASE_MS)]);
    await sleep(OVERTAKE_MS);
  } finally {
    held.release();
    await worker.signal('SIGCONT');
  }
  return `${nameOf(held)}, until the others had taken over; then its commit arrived`;
};

export const rebalance: Fault = async (strike) => {
  const held = await strike.proxy.hold(strike.at);
  held.release();
  await strike.workers[held.worker].terminate();
  await groupShrinks(strike);
  return `${nameOf(held)} left on SIGTERM, and joins again`;
};

/** A commit that Redis refuses for a conflict is tried again by its worker, so another always comes. */
async function cutAfterWrite({ proxy, at, evidence }: Strike): Promise<HeldCommit> {
  for (;;) {
    const held = await proxy.hold(at);
    const applied = await held.deliver().finally(held.cut);
    if (!applied) continue;
    evidence.repliesCut++;
    return held;
  }
}

async function deliverStale({ evidence }: Strike, held: HeldCommit): Promise<string> {
  await sleep(OVERTAKE_MS);
  const applied = await held.deliver();
  evidence[applied ? 'staleApplied' : 'staleRefused']++;
  return `${nameOf(held)}; Redis ${applied ? 'applied' : 'refused'} the stale commit`;
}

export const cutReply: Fault = async (strike) => `${nameOf(await cutAfterWrite(strike))}; Redis had applied the commit`;

export const commitTwice: Fault = async (strike) => deliverStale(strike, await cutAfterWrite(strike));

export const commitLate: Fault = async (strike) => {
  const held = await strike.proxy.hold(strike.at);
  held.cut();
  await strike.proxy.pass(strike.at);
  return deliverStale(strike, held);
};
