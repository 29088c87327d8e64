import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePorts } from '../../scripts/services/ports.js';
import { business } from '../support/business.js';
import { CANCELLED } from '../support/events.js';
import { jsonLines, tempDir } from '../support/files.js';
import { hasKafka, hasRedis, kafkaBrokers, redisUrl, uniquePrefix, uniqueTopic } from '../support/services.js';

const app = tempDir();
const PATH = [join(app, 'node_modules', '.bin'), process.env.PATH].join(delimiter);
const PATIENCE = { timeout: 90_000, interval: 200 };

const shell = async (command: string, cwd = app) =>
  (await promisify(execFile)('bash', ['-c', command], { cwd, env: { ...process.env, PATH } })).stdout;

const blocksOf = (page: string, language: string) =>
  [...readFileSync(page, 'utf8').matchAll(new RegExp(`\`\`\`${language}\\n([^\`]*)\\n\`\`\``, 'g'))].map(
    ([, block]) => block,
  );

const [[start], [curl], ownLog, vendorExport, ownBusiness, withKafka, ...untested] = blocksOf('README.md', 'sh').map(
  (block) => block.split('\n'),
);

/** Starts a server from the README, and waits until the README's `curl` gets a risk from it. */
async function serveUntilRanked(command: string, cwd = app, variables = {}) {
  const [port] = await freePorts(1);
  const env = { ...process.env, PATH, CHURNSTREAM_PORT: `${port}`, ...variables };
  const server = spawn('bash', ['-c', `exec ${command}`], { cwd, env, detached: true, stdio: 'ignore' });
  onTestFinished(async () => {
    process.kill(-(server.pid as number), 'SIGTERM');
    await once(server, 'exit');
  });
  const topRisk = async () => JSON.parse(await shell(curl.replace('8080', `${port}`))).users[0].risk;
  await expect.poll(topRisk, PATIENCE).toBeGreaterThan(0);
  return (path: string) => fetch(`http://127.0.0.1:${port}${path}`);
}

beforeAll(async () => {
  await shell(`npm pack --silent --pack-destination ${app}`, '.');
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
  await shell('npm install --prefer-offline --no-audit --no-fund ./churnstream-*.tgz');
});

describe("the README's commands", () => {
  it('are all run here', () => expect(untested).toEqual([]));

  it('start a live simulated stream with a trained model', async () => {
    const get = await serveUntilRanked(start, '.', { CHURNSTREAM_USERS: '400' });
    expect(await (await get('/v1/overview')).json()).toMatchObject({ simulated: true });
  });

  it('take a log to a dashboard, with the package installed outside the checkout', async () => {
    for (const command of ownLog.slice(0, -1)) await shell(command);
    expect(readFileSync(join(app, 'features.csv'), 'utf8')).toMatch(/^user_id,churned,/);
    expect(readFileSync(join(app, 'backtest.html'), 'utf8')).toContain('<svg');
    const get = await serveUntilRanked(ownLog.at(-1) as string);
    for (const path of ['/', '/main.js', '/main.css', '/metrics', '/openapi.json'])
      expect((await get(path)).status, path).toBe(200);
    expect(existsSync(join(app, 'node_modules/churnstream/schemas/event.schema.json'))).toBe(true);
  });

  it("backtest a vendor's export", async () => {
    const events = business({ users: 300, days: 30 }).map(({ ts, userId, page }, index) => ({
      ...{ uuid: `e${index}`, amplitude_id: 1, user_id: userId, session_id: -1 },
      event_type: page === CANCELLED ? 'Subscription Cancelled' : page,
      event_time: new Date(ts).toISOString().replace('T', ' ').replace('Z', '000'),
    }));
    const parts = [events.slice(0, 2000), events.slice(1500)].map((part) => gzipSync(jsonLines(part)));
    writeFileSync(join(app, 'export.zip'), zipSync({ '1/a#0.json.gz': parts[0], '1/b#0.json.gz': parts[1] }));
    const [init, backtest] = vendorExport;
    await shell(init);
    const report = await shell(`${backtest} 2>&1`);
    expect(report).toMatch(/ROC-AUC +0\.\d/);
    expect(report).toContain(`${events.length.toLocaleString('en-US')} applied, 0 anonymous, 500 rejected`);
  });

  it('backtest the example business', async () => {
    const [simulate, backtest] = ownBusiness;
    await shell(`${simulate} --users 300 --days 40`);
    const report = await shell(`${backtest} 2>&1`);
    expect(report).toMatch(/ROC-AUC +0\.\d/);
    expect(report).not.toMatch(/Warning|song|level|downgrad/i);
  });

  it.skipIf(!hasKafka || !hasRedis)('take it through Kafka and Redis', async () => {
    const topic = uniqueTopic();
    const [produce, serve] = withKafka.map((command) =>
      command
        .replace('127.0.0.1:9092', kafkaBrokers().join())
        .replace('redis://127.0.0.1:6379', redisUrl())
        .replace('--topic events', `--topic ${topic}`),
    );
    await shell(produce);
    const get = await serveUntilRanked(serve, app, { CHURNSTREAM_REDIS_PREFIX: uniquePrefix() });
    const lines = Number(await shell('wc -l < events.json'));
    await expect.poll(async () => (await (await get('/v1/overview')).json()).events.read, PATIENCE).toBe(lines);
  });
});

describe("the library's example", () => {
  const [example] = blocksOf('docs/library.md', 'js');

  it('runs', async () => {
    writeFileSync(join(app, 'example.js'), example.replace('./state', './library-state'));
    expect(await shell('node example.js')).toMatch(/^1 The model is warming up/);
  });

  it('has types that catch a mistake', async () => {
    const check = (source: string) => {
      writeFileSync(join(app, 'example.ts'), source);
      const options = `--noEmit --strict --module nodenext --types node --typeRoots ${resolve('node_modules/@types')}`;
      return shell(`${resolve('node_modules/.bin/tsc')} ${options} example.ts || true`);
    };
    const typed = `${example.replaceAll('user.', 'user?.')}\nuser?.downgrade.risk?.toFixed(), user?.lastEventAt.length;`;
    expect(await check(typed)).toBe('');
    expect(await check(typed.replace('user?.risk', 'user?.rsik'))).toContain('rsik');
    expect(await check(typed.replace("horizon: '7d'", "passiveEvents: ['Mail']"))).toContain('lastEventAt');
  });
});
