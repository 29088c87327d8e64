// Times the reads of a retention team as a store grows. The pipeline reads a simulated meal-kit business into Redis, and
// its users are then copied under new ids. Each time is the median of a few requests to one `serve`.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { markdownTable } from '../../scripts/generated/markdown.js';
import { startRedis } from '../../scripts/services/index.js';
import { freePorts } from '../../scripts/services/ports.js';
import { askRedis } from '../../scripts/services/redis.js';
import { note } from '../../src/app/cli/output.js';
import type { Overview } from '../../src/engine/queries/overview.js';
import type { Segments } from '../../src/engine/queries/segments.js';
import { formatCount } from '../../src/support/format.js';
import { Population } from '../scale/copies.js';
import { describeMachine, figure, median } from '../support/figures.js';
import { positive } from '../support/flags.js';
import { httpGet } from '../support/load.js';
import { commandOf } from '../support/product.js';
import { Program } from '../support/program.js';
import { infoNumber } from '../support/worker.js';

const options = new Command('npm run bench:segments --')
  .option('--build <folder>', 'the build to measure', 'dist')
  .option('--users <n>', 'users in Redis at the end', positive, 1_000_000)
  .parse()
  .opts<{ build: string; users: number }>();

const REPEATS = 5;
const READS = {
  'The top 100': 'risk',
  'The top 100 by revenue': 'risk?sort=revenue',
  'The top 100 of a country': 'risk?attribute.country=AT',
  'The top 100 of three attributes': 'risk?attribute.country=AT&attribute.plan=solo&attribute.signup_channel=referral',
  'A value that nobody has': 'risk?attribute.country=XX',
  Segments: 'segments?by=plan',
  'Segments within a country': 'segments?by=plan&attribute.country=AT',
  'Audience sizes': 'audience',
  'Retention, after the first request': 'retention',
};

async function timeRead(url: string): Promise<number> {
  const times: number[] = [];
  for (let i = 0; i <= REPEATS; i++) {
    const startedAt = performance.now();
    await httpGet(url);
    if (i > 0) times.push(performance.now() - startedAt);
  }
  return median(times);
}

/** Speed counts only if the answer is right. */
async function checkTotals(api: string): Promise<void> {
  const { users }: Overview = JSON.parse(await httpGet(`${api}/overview`));
  for (const query of ['by=plan', 'by=plan&minRisk=0']) {
    const { total }: Segments = JSON.parse(await httpGet(`${api}/segments?${query}`));
    if (total.users !== users.scored) throw new Error(`${query} gave ${total.users} of ${users.scored} users`);
  }
}

async function timeReads(settings: string[]): Promise<number[]> {
  const [port] = await freePorts(1);
  const worker = new Program(commandOf(options, 'serve', ...settings, '--port', `${port}`));
  const api = `http://127.0.0.1:${port}/v1`;
  try {
    while (!(await httpGet(`${api}/overview`).catch(() => null))) {
      if (worker.hasEnded) throw worker.failure();
      await sleep(200);
    }
    await checkTotals(api);
    const times: number[] = [];
    for (const path of Object.values(READS)) times.push(await timeRead(`${api}/${path}`));
    return times;
  } finally {
    await worker.stop();
  }
}

const machine = describeMachine();
const folder = mkdtempSync(join(tmpdir(), 'churnstream-segments-'));
const redis = await startRedis({ args: ['--appendonly', 'no'] });
const run = (name: string, ...args: string[]): Promise<string> =>
  new Program(commandOf(options, name, ...args)).finish();
try {
  const settings = ['--config', join(folder, 'config.yaml'), '--redis', redis.url];
  await run('simulate', '--business', 'meal-kit', '--users', '1000', '--days', '60', '--out', folder);
  await run('ingest', join(folder, 'data'), ...settings);
  const population = await Population.open(redis.url);
  const sizes = [0.01, 1].map((share) => Math.max(population.originals, Math.ceil(options.users * share)));
  const columns: number[][] = [];
  for (const users of sizes) {
    note(`Growing to ${formatCount(users)} users`);
    await population.growTo(users);
    columns.push(await timeReads(settings));
  }
  const bytes = infoNumber(await askRedis(redis.port, 'INFO', 'memory'), 'used_memory') / sizes[1];
  await population.close();
  const header = ['Read', ...sizes.map((users) => `${formatCount(users)} users, ms`), 'Ratio'];
  const [small, large] = columns;
  const rows = Object.keys(READS).map((name, i) => [name, ...[small[i], large[i], large[i] / small[i]].map(figure)]);
  console.log(`${machine}.\n\n${markdownTable(header, rows)}\n\nRedis holds ${figure(bytes)} bytes a user.`);
} finally {
  await redis.stop();
  rmSync(folder, { recursive: true });
}
