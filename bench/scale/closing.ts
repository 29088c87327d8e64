import { markdownTable } from '../../scripts/generated/markdown.js';
import { formatCount } from '../../src/support/format.js';
import { dayOf, HOUR_MS, midnightOf } from '../../src/support/time.js';
import { figure, percentile } from '../support/figures.js';
import { type Duration, readUsers } from '../support/load.js';
import { secondsSince } from '../support/program.js';
import type { Topic } from '../support/topic.js';
import { usageBetween, type Worker } from '../support/worker.js';
import { type Cost, megabytes, type Setup } from './setup.js';
import type { Traffic } from './traffic.js';

const WARM_UP_SECONDS = 3;

/** Moves the stream past the next midnight and its grace period, and returns the day that begins. */
function passMidnight(traffic: Traffic): number {
  const day = dayOf(traffic.now) + 1;
  traffic.now = midnightOf(day) + HOUR_MS;
  return day;
}

/** The cost of a live event and of closing a day, each with nothing else going on. */
export async function measureCosts(setup: Setup, worker: Worker, topic: Topic, traffic: Traffic): Promise<Cost[]> {
  const stream = async (seconds: number): Promise<void> => {
    await traffic.send(seconds);
    await worker.hasStored(topic.size);
  };
  await stream(WARM_UP_SECONDS);
  const [sentBefore, beforeStream] = [topic.size, await worker.usage()];
  await stream(setup.seconds);
  const [events, afterStream] = [topic.size - sentBefore, await worker.usage()];

  const { inDailyWork, total } = (await worker.overview()).users;
  const beforeClose = await worker.usage();
  const day = passMidnight(traffic);
  // Just enough events to move the clock.
  await stream(0.1);
  await worker.hasClosed(day);
  const [live, closing] = [usageBetween(beforeStream, afterStream), usageBetween(beforeClose, await worker.usage())];
  const among = `among ${formatCount(total)} users`;
  return [
    { work: `Live at ${formatCount(setup.liveRate)} events/s, ${among}`, unit: 'event', count: events, usage: live },
    { work: `Closing a day, for each user visited, ${among}`, unit: 'user', count: inDailyWork, usage: closing },
  ];
}

/** Closes a day while events and reads go on, and compares their latencies with those just before. */
export async function timeClose(setup: Setup, worker: Worker, traffic: Traffic, userIds: string[]): Promise<string> {
  const { liveRate, requestRate } = setup;
  const load = (duration: Duration) =>
    Promise.all([readUsers(worker.url, userIds, requestRate, duration), traffic.sendTimed(worker.url, duration)]);
  await load(WARM_UP_SECONDS);
  const before = await load(setup.seconds);
  const { users, clock } = await worker.overview();
  const rssBefore = worker.program.peakRssBytes;

  const day = passMidnight(traffic);
  const closed = new AbortController();
  const close = async (): Promise<number> => {
    await worker.until('the clock to pass midnight', async () => (await worker.dueDay()) >= day);
    const startedAt = performance.now();
    await worker.hasClosed(day);
    return secondsSince(startedAt);
  };
  const [during, seconds] = await Promise.all([load(closed.signal), close().finally(() => closed.abort())]);
  const after = await worker.overview();
  const learned = after.clock.cohortsLearned - clock.cohortsLearned;
  if (learned !== 1) throw new Error(`Closing one day learned ${learned} cohorts: ${JSON.stringify(after.learning)}`);

  const rows = ['Read a user', 'Produce to visible'].flatMap((work, i) =>
    Object.entries({ before: before[i], during: during[i] }).map(([when, latenciesMs]) => [
      `${work}, ${when}`,
      formatCount(latenciesMs.length),
      ...[50, 99, 100].map((percent) => figure(percentile(latenciesMs, percent))),
    ]),
  );
  return [
    '## Closing a day',
    `One worker learned a cohort and scored ${formatCount(users.inDailyWork)} of ${formatCount(users.total)} users in ` +
      `${figure(seconds)} s; the rest had cancelled earlier. Its peak RSS was ${megabytes(rssBefore)} MB before and ` +
      `${megabytes(worker.program.peakRssBytes)} MB after. It took ${formatCount(liveRate)} events and ` +
      `${formatCount(requestRate)} reads a second throughout.`,
    markdownTable(['Work', 'Samples', 'p50 ms', 'p99 ms', 'Longest ms'], rows),
  ].join('\n\n');
}
