import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { serveSettings } from '../../src/app/worker/settings.js';
import { resolveSettings, variableName } from '../../src/support/settings/resolve.js';
import { createGate } from '../../src/web/api/access.js';
import { runCli } from '../support/cli.js';
import { hasOptional } from '../support/needs.js';

const read = (path) => readFileSync(path, 'utf8');
const { services, volumes } = parse(read('docker-compose.yml'));
const dockerfile = read('Dockerfile');

const hasCompose = hasOptional(
  'Docker Compose',
  spawnSync('docker', ['compose', 'version']).status !== 0 && 'Install Docker with its Compose plugin.',
);

test.skipIf(!hasCompose)('Docker Compose accepts the file', () => {
  expect(spawnSync('docker', ['compose', 'config', '--quiet'], { encoding: 'utf8' })).toMatchObject({ status: 0 });
});

test('images are pinned, ports are on loopback, and what is waited for has a health check', () => {
  const all = Object.values(services);
  const images = [...all.flatMap(({ image }) => image ?? []), ...dockerfile.match(/(?<=^FROM )\S+/gm)];
  for (const image of images) expect(image).toMatch(/:v?\d+\.\d+\.\d+/);
  for (const port of all.flatMap(({ ports }) => ports ?? [])) expect(port).toMatch(/^127\.0\.0\.1:\d+:\d+$/);
  for (const name of all.flatMap((service) => Object.keys(service.depends_on ?? {})))
    expect(services[name].healthcheck.test).toBeDefined();
  for (const [source] of all.flatMap((service) => service.volumes ?? []).map((volume) => volume.split(':')))
    expect(source.startsWith('./') ? existsSync(source) : source in volumes, source).toBe(true);
  expect(dockerfile).toMatch(/^USER [1-9]/m);
});

test('what the image copies exists, and is in the build context', () => {
  const context = read('.dockerignore').split('\n');
  for (const source of dockerfile.match(/(?<=^COPY )(?!--from).*/gm).flatMap((line) => line.split(' ').slice(0, -1)))
    expect([existsSync(source), context.includes(`!${source}`)], source).toEqual([true, true]);
});

test("the app's variables exist, and let it start where the others look for it", () => {
  const fromImage = [...dockerfile.matchAll(/^ENV (CHURNSTREAM_\w+)=(.*)/gm)].map(([, name, value]) => [name, value]);
  const env = { ...Object.fromEntries(fromImage), ...services.app.environment };
  expect(Object.keys(serveSettings).map(variableName)).toEqual(expect.arrayContaining(Object.keys(env)));
  const settings = resolveSettings(serveSettings, { env });
  expect(createGate(settings)('read', { host: `app:${settings.port}` })).toBeNull();

  const [job] = parse(read('deploy/prometheus/prometheus.yml')).scrape_configs;
  expect(job.static_configs).toEqual([{ targets: [`app:${settings.port}`] }]);
  expect(services.kafka.environment.KAFKA_ADVERTISED_LISTENERS).toContain(`://${settings.kafka}`);
  expect(services.producer.command[0]).toContain(`--kafka ${settings.kafka} --topic ${settings.topic} `);
});

test("the producer's commands and flags exist", async () => {
  const commands = [...services.producer.command[0].matchAll(/churnstream (\w+)(.*)/g)];
  expect(commands.map(([, name]) => name)).toEqual(['simulate', 'produce']);
  for (const [, name, rest] of commands) {
    const { stdout } = await runCli([name, '--help']);
    expect(stdout.match(/--[\w-]+/g)).toEqual(expect.arrayContaining(rest.match(/--[\w-]+/g)));
  }
});

test('Grafana is pointed at the dashboards that are mounted', () => {
  const [{ options }] = parse(read('deploy/grafana/provisioning/dashboards/churnstream.yml')).providers;
  expect(services.grafana.volumes).toContain(`./deploy/grafana/dashboards:${options.path}:ro`);
  const home = posix.relative(options.path, services.grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH);
  expect(existsSync(`deploy/grafana/dashboards/${home}`)).toBe(true);
});
