import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { freePorts } from '../../../scripts/services/ports.js';
import { cliPath, runCli, startCli } from '../../support/cli.js';
import { at } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { eventually, songs, TestTopic } from '../../support/kafka.js';
import { hasPublicData, publicData } from '../../support/public-data.js';
import { hasKafka, hasRedis, redisUrl, uniquePrefix } from '../../support/services.js';

const flagsFor = ({ brokers, name }: Pick<TestTopic, 'brokers' | 'name'>) => [
  '--kafka',
  brokers.join(),
  '--topic',
  name,
];
const record = (userId: string, hour: number) => ({ ts: at(0, hour), userId, page: 'Home' });

describe.skipIf(!hasKafka).concurrent('produce', () => {
  it("sends files in time order, to the partitions that Java's client picks", async () => {
    const topic = new TestTopic();
    const log = `${jsonLines([record('foobar', 2), record('21', 3), record('foobar', 1), record('', 4)])}{oops\n`;
    const { code, stderr } = await runCli(['produce', tempFile('log.json', log), ...flagsFor(topic)]);
    expect(stderr).toContain('with 6 partitions');
    expect(stderr).toContain('Sent 5 records to');
    expect(stderr).toContain('3 events, 1 anonymous, 1 that will be rejected');
    expect(code).toBe(0);
    const found = await topic.read();
    expect(found).toHaveLength(5);
    // Kafka's own tests give these keys' hashes.
    const partitionOf = (hash: number) => (hash & 0x7fffffff) % 6;
    expect(found.filter(({ key }) => key === 'foobar')).toEqual(
      [1, 2].map((hour) => ({
        partition: partitionOf(-790332482),
        key: 'foobar',
        value: JSON.stringify(record('foobar', hour)),
      })),
    );
    expect(found.find(({ key }) => key === '21')?.partition).toBe(partitionOf(-973932308));
  });

  it('spreads a piped table without keys', async () => {
    const topic = new TestTopic();
    const input = `ts,userId,page\n${`${at(0)},7,Home\n`.repeat(9)}`;
    const options = ['--no-key', '--partitions', '3', '--compression', 'gzip'];
    expect((await runCli(['produce', '-', ...flagsFor(topic), ...options], { input })).code).toBe(0);
    const found = await topic.read();
    expect(
      found
        .map(({ partition, key }) => `${partition}${key ?? ''}`)
        .sort()
        .join(''),
    ).toBe('000111222');
  });

  it('sends piped lines as they arrive, and fails at the end if one was too large', async () => {
    const topic = await TestTopic.create(1, { 'max.message.bytes': '1000' });
    const child = spawn(process.execPath, [cliPath(), 'produce', '-', ...flagsFor(topic)]);
    let stderr = '';
    child.stderr.on('data', (text) => (stderr += text));
    child.stdin.write(jsonLines([record('a', 1)]));
    await eventually(async () => expect(await topic.read()).toHaveLength(1));
    child.stdin.end(jsonLines([{ ...record('a', 2), pad: 'x'.repeat(2000) }, record('a', 3)]));
    expect(await once(child, 'close')).toEqual([1, null]);
    expect(stderr).toContain('were not sent: 1, the first at line 2');
    expect(await topic.read()).toHaveLength(2);
  });

  it('fails clearly when no broker answers', async () => {
    const [port] = await freePorts(1);
    const { code, stderr } = await runCli(['produce', '-', '--kafka', `127.0.0.1:${port}`, '--topic', 't']);
    expect(stderr).toMatch(/^churnstream: Kafka at 127.0.0.1:\d+ is unavailable: .*ECONNREFUSED.*\n$/);
    expect(code).toBe(1);
  });
});

async function serve(topic: Pick<TestTopic, 'brokers' | 'name'>, store: string[]) {
  const running = startCli(['serve', ...store, ...flagsFor(topic), '--port', '0']);
  const url = await eventually(() => (/Serving at ([^"]+)/.exec(running.output.stderr) as string[])[1]);
  const get = async (path: string) => (await fetch(url + path)).text();
  const read = async () => {
    const samples = (await get('/metrics')).matchAll(/^churnstream_events_total\{.*\} (\d+)/gm);
    return [...samples].reduce((sum, [, count]) => sum + Number(count), 0);
  };
  const terminate = () => running.child.kill('SIGTERM') && running.done;
  const post = async (path: string, body: string) => (await fetch(url + path, { method: 'POST', body })).json();
  return { get, post, read, terminate, [Symbol.dispose]: () => running.child.kill('SIGKILL') };
}

describe.skipIf(!hasKafka || !hasRedis).concurrent('serve with Kafka and Redis', () => {
  const newStore = () => ['--redis', redisUrl(), '--redis-prefix', uniquePrefix()];

  it.skipIf(!hasPublicData)(
    'turns the public log into the same table as the file, and ranks those who stayed',
    async () => {
      const [topic, store, log] = [new TestTopic(), newStore(), publicData('sparkify-68-users.ndjson')];
      expect((await runCli(['produce', log, ...flagsFor(topic)])).code).toBe(0);
      using worker = await serve(topic, store);
      const fromFile = await runCli(['features', log]);
      expect(fromFile.stdout.trim().split('\n')).toHaveLength(1 + 68);
      await eventually(async () => expect(await worker.read()).toBe(80_487));
      await eventually(async () => {
        const { users } = JSON.parse(await worker.get('/v1/risk?limit=100'));
        expect(users.filter(({ risk }: { risk: number }) => risk > 0 && risk < 1)).toHaveLength(53);
        expect(users).toHaveLength(53);
      });
      await eventually(async () => expect((await runCli(['features', ...store])).stdout).toBe(fromFile.stdout));
      expect((await worker.get('/metrics')).match(/^churnstream_consumer_lag\{.*\} 0$/gm)).toHaveLength(6);
    },
  );

  it('reads an app topic and a billing topic, and tables that come later over HTTP, as it reads the files', async () => {
    const [folder, store, id] = [tempDir(), newStore(), new TestTopic()];
    await runCli(['simulate', '--business', 'meal-kit', '--users', '60', '--days', '30', '--out', folder]);
    const config = ['--config', `${folder}/config.yaml`];
    const topics = ['app', 'billing'].map((feed) => ({ feed, brokers: id.brokers, name: `${feed}-${id.name}` }));
    for (const topic of topics)
      expect(
        (await runCli(['produce', `${folder}/data/${topic.feed}.jsonl`, ...config, ...flagsFor(topic)])).code,
      ).toBe(0);
    using worker = await serve({ brokers: id.brokers, name: topics.map(({ name }) => name).join() }, [
      ...store,
      ...config,
    ]);
    const textOf = (file: string) => readFileSync(`${folder}/data/${file}`, 'utf8');
    const [appLines, billingLines] = topics.map(({ feed }) => textOf(`${feed}.jsonl`).trim().split('\n'));
    const metric = async () =>
      Number(/^churnstream_events_waiting_for_alias (\d+)/m.exec(await worker.get('/metrics'))?.[1]);
    await eventually(async () => expect(await worker.read()).toBe(appLines.length + billingLines.length));
    expect(await metric()).toBe(billingLines.length);

    for (const table of ['customers', 'accounts']) {
      const rows = parseCsv(textOf(`${table}.csv`));
      const reply = await worker.post(`/v1/events?source=${table}`, JSON.stringify(rows));
      expect(reply).toMatchObject({ applied: rows.length, source: `${table}*` });
    }
    await eventually(async () => expect(await metric()).toBe(0));
    const fromFiles = await runCli(['features', `${folder}/data`, ...config]);
    expect(parseCsv(fromFiles.stdout).filter(({ churned }) => churned === '1').length).toBeGreaterThan(2);
    await eventually(async () => expect((await runCli(['features', ...store])).stdout).toBe(fromFiles.stdout));
    const { clock } = JSON.parse(await worker.get('/v1/overview'));
    expect(Date.parse(clock.asOf)).toBeLessThanOrEqual(Date.parse(JSON.parse(appLines.at(-1) as string).timestamp));
  });

  it('drains at SIGTERM: it exits 0, commits what it stored and leaves the group', async () => {
    const [topic, store] = [await TestTopic.create(), newStore()];
    using first = await serve(topic, store);
    let [sent, sending] = [0, true];
    const stream = (async () => {
      for (; sending; sent += 100) await topic.send(songs('a', 100, 0, at(0) + sent * 1000));
    })();
    await eventually(async () => expect(await first.read()).toBeGreaterThan(0));
    expect(await first.terminate()).toMatchObject({ code: 0 });
    sending = false;
    await stream;

    const { groups } = await topic.admin((admin) => admin.describeGroups([`churnstream-${topic.name}`]));
    expect(groups[0].members).toEqual([]);
    const [header, row] = (await runCli(['features', ...store])).stdout.split('\n').map((line) => line.split(','));
    expect(await topic.committed()).toEqual([Number(row[header.indexOf('events')])]);
    using second = await serve(topic, store);
    await eventually(async () => expect(await second.read()).toBe(sent));
  });
});
