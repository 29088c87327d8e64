import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Stoppable, waitUntil } from '../../scripts/services/host.js';
import { localHost } from '../../scripts/services/local-host.js';
import { messageOf } from '../../src/support/errors.js';
import { formatCount } from '../../src/support/format.js';
import { seededRandom } from '../../src/support/random.js';
import { DAY_MS, dayOf, isoDate } from '../../src/support/time.js';
import { type Check, lagOf, learnedTheSame, runChecks } from './checks.js';
import type { Evidence } from './fault.js';
import { Feed } from './feed.js';
import { type LogFacts, type LogShape, logLines, writeLog } from './log.js';
import { calmOutcome, readOutcome, type WorkerOverview } from './outcome.js';
import { FAULTS, type PlannedFault } from './plan.js';
import { PARTITIONS, type Stage, startStage, type Workspace } from './stage.js';

export interface RunOptions {
  cli: Workspace['cli'];
  /** For the workers' logs and both outcomes. */
  folder: string;
  shape: LogShape;
  plan: PlannedFault[];
  cluster: boolean;
  tell(line: string): void;
}

export interface Report {
  checks: Check[];
  evidence: Evidence;
  learnedTheSame: boolean;
}

/** The horizon and a day, after which every midnight has a cohort to learn. */
const LEAD_IN_MS = 8 * DAY_MS;

const allReady = ({ workers }: Stage): Promise<unknown> => Promise.all(workers.map((worker) => worker.ready()));

/** Each fault has an equal stretch of event time. The next one does not wait for the workers to catch up. */
async function strikeAll(options: RunOptions, stage: Stage, feed: Feed, facts: LogFacts, evidence: Evidence) {
  const { plan, shape, tell } = options;
  const startTs = facts.firstTs + LEAD_IN_MS;
  feed.hurryTo(startTs);
  for (const [i, { kind, at }] of plan.entries()) {
    if (i === Math.floor(plan.length / 2)) await stage.topic.growTo(PARTITIONS.later);
    tell(`Fault ${i + 1} of ${plan.length}, ${formatCount(feed.sent)} records sent: ${kind}, at a commit of ${at}`);
    feed.allowUpTo(startTs + ((facts.lastTs - startTs) * (i + 1)) / (plan.length + 1));
    const random = seededRandom(shape.seed, `fault ${i}`);
    tell(`  ${await FAULTS[kind]({ ...stage, at, random, evidence })}`);
    await allReady(stage);
  }
}

/** Gives up only when the workers stand still, not because they have much to catch up on. */
async function settled({ workers, topic }: Stage, { lastTs }: LogFacts): Promise<void> {
  const isDone = (overview: WorkerOverview): boolean =>
    Date.parse(overview.clock.asOf ?? '') >= lastTs &&
    overview.clock.lastClosedDay === isoDate(dayOf(lastTs)) &&
    lagOf(overview) === 0;
  const seen = new Set<string>();
  for (const worker of workers) {
    for (let done = false; !done; ) {
      await waitUntil('the workers to finish the log', async () => {
        await worker.ready();
        const overview = await worker.get<WorkerOverview>('/v1/overview');
        const progress = JSON.stringify({ ...overview.clock, lag: lagOf(overview) });
        done = isDone(overview);
        if (!done && seen.has(progress)) throw new Error(`they stand at ${progress}`);
        seen.add(progress);
        return true;
      });
    }
  }
  await waitUntil("the group's offsets to reach the end", async () => {
    const { messages, committed } = await topic.totals();
    return committed === messages;
  });
}

async function runIn(workspace: Workspace, options: RunOptions, logPath: string): Promise<Report> {
  const { shape, plan, tell } = options;
  const facts = await writeLog(shape, logPath);
  tell(`The log has ${formatCount(facts.lines)} records over ${dayOf(facts.lastTs) - dayOf(facts.firstTs) + 1} days`);
  const preparing = [startStage(workspace, options.cluster), calmOutcome(workspace, logPath)] as const;
  await Promise.allSettled(preparing);
  const [stage, calm] = await Promise.all(preparing);
  const { kafka, redis, workers } = stage;
  await allReady(stage);

  const feed = workspace.own(new Feed(kafka.brokers, logLines(shape), facts.firstTs));
  const evidence = { repliesCut: 0, staleRefused: 0, staleApplied: 0 };
  const stalls: string[] = [];
  const noteStall = (error: unknown): void => {
    stalls.push(messageOf(error));
    tell(`Stalled: ${messageOf(error)}`);
  };
  await strikeAll(options, stage, feed, facts, evidence).catch(noteStall);
  await feed.finish();
  tell('Everything is sent');
  await settled(stage, facts).catch(noteStall);

  const actual = await readOutcome(workspace, 'actual', ['--redis', redis.url()], workers);
  const topic = await stage.topic.totals();
  await Promise.all(workers.map((worker) => worker.terminate()));
  const findings = { facts, calm, actual, topic, workers };
  const detail = stalls.join('; ') || `every worker was ready again after each of ${plan.length} faults`;
  const recovery = { name: 'recovery', passed: stalls.length === 0, detail };
  return { checks: [recovery, ...runChecks(findings)], evidence, learnedTheSame: learnedTheSame(findings) };
}

export async function runChaos(options: RunOptions): Promise<Report> {
  const { cli, folder } = options;
  const host = localHost();
  const owned: Stoppable[] = [];
  const own: Workspace['own'] = (service) => {
    owned.push(service);
    return service;
  };
  const logPath = join(folder, 'events.jsonl');
  try {
    return await runIn({ host, cli, folder, own }, options, logPath);
  } finally {
    await host.dispose();
    await Promise.allSettled(owned.map((service) => service.stop()));
    // It is large, and the seed gives it again.
    rmSync(logPath, { force: true });
  }
}
