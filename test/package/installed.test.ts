import { execFile } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SHORT_RUN_FLAGS } from '../../scripts/short-run-flags.js';
import { business } from '../support/business.js';
import { CANCELLED } from '../support/events.js';
import { jsonLines, tempDir, tempFolder } from '../support/files.js';
import { hasKafka, hasRedis, kafkaBrokers, redisUrl, uniquePrefix, uniqueTopic } from '../support/services.js';
import { blocksOf, GUIDES, read, stepsOf } from './manual/pages.js';
import { Reader } from './manual/reader.js';

const app = tempDir();
const bin = join(app, 'node_modules', '.bin');

const shell = async (command: string, cwd = app) =>
  (await promisify(execFile)('bash', ['-c', command], { cwd })).stdout;

/** Two downloads from Amplitude that share 500 events. */
function amplitudeExport(): Uint8Array {
  const events = business({ users: 120, days: 25 }).map(({ ts, userId, page }, index) => ({
    ...{ uuid: `e${index}`, amplitude_id: 1, user_id: userId, session_id: -1 },
    event_type: page === CANCELLED ? 'Subscription Cancelled' : page,
    event_time: new Date(ts).toISOString().replace('T', ' ').replace('Z', '000'),
  }));
  const [first, second] = [events.slice(0, 1000), events.slice(500)].map((part) => gzipSync(jsonLines(part)));
  return zipSync({ '1/a#0.json.gz': first, '1/b#0.json.gz': second });
}

/** The files that a guide may ask its reader to bring. */
const BROUGHT = { 'export.zip': Buffer.from(amplitudeExport()) };

const topicPrefix = uniqueTopic();
const needsServices = (script: string) => /--kafka|--redis/.test(script);
const onSharedServices = (script: string) =>
  script
    .replace(/(?<=--kafka )\S+/g, () => kafkaBrokers().join())
    .replace(/(?<=--redis )\S+/g, () => redisUrl())
    .replace(/(?<=-topic )\S+/g, (topic) => `${topicPrefix}-${topic}`);

beforeAll(async () => {
  await shell(`npm pack --silent --pack-destination ${app}`, '.');
  writeFileSync(join(app, 'package.json'), '{ "type": "module" }');
  await shell('npm install --prefer-offline --no-audit --no-fund ./churnstream-*.tgz');
  // NODE_OPTIONS does not take these flags.
  writeFileSync(join(bin, 'node'), `#!/bin/sh\nexec '${process.execPath}' ${SHORT_RUN_FLAGS.join(' ')} "$@"`, {
    mode: 0o755,
  });
});

describe.each(GUIDES)('%s, with the package installed outside the checkout', (page) => {
  const brought = Object.entries(BROUGHT).filter(([name]) => read(page).includes(name));
  const folder = tempFolder(Object.fromEntries(brought));
  const env = { CHURNSTREAM_REDIS_PREFIX: uniquePrefix() };
  const reader = new Reader({ folder, bin, env });
  afterAll(reader.leave);

  let lacksServices = false;
  for (const step of stepsOf(read(page))) {
    // The steps after one that is skipped may rest on it.
    lacksServices ||= needsServices(step.text) && !(hasKafka && hasRedis);
    it.skipIf(lacksServices)(`line ${step.line}: ${step.text.split('\n')[0]}`, async () => {
      await reader.follow(step, onSharedServices);
      for (const [name, content] of brought) expect(readFileSync(join(folder, name)), name).toEqual(content);
      if (!step.text.includes('churnstream serve')) return;
      for (const path of ['/', '/main.js', '/main.css', '/openapi.json'])
        expect((await reader.get(path)).status, path).toBe(200);
    });
  }
});

describe('the installed library', () => {
  const { text: example } = blocksOf(read('docs/reference/library.md')).filter(({ language }) => language === 'js')[0];

  it('has the JSON Schemas', () => {
    expect(existsSync(join(app, 'node_modules/churnstream/schemas/event.schema.json'))).toBe(true);
  });

  it("runs its page's example", async () => {
    writeFileSync(join(app, 'example.js'), example);
    expect(await shell('node example.js')).toMatch(/^1 The model is warming up/);
  });

  it('has types that catch a mistake', async () => {
    const typed = `${example.replaceAll('user.', 'user?.')}\nuser?.downgrade.risk?.toFixed(), user?.lastEventAt.length;`;
    writeFileSync(join(app, 'right.ts'), typed);
    writeFileSync(join(app, 'misspelt.ts'), typed.replace('user?.risk', 'user?.rsik'));
    writeFileSync(join(app, 'nullable.ts'), typed.replace("horizon: '7d'", "passiveEvents: ['Mail']"));
    const options = `--noEmit --strict --module nodenext --types node --typeRoots ${resolve('node_modules/@types')}`;
    const errors = await shell(`${resolve('node_modules/.bin/tsc')} ${options} *.ts || true`);
    expect(errors).not.toMatch(/^(?!misspelt\.ts|nullable\.ts)\S/m);
    expect(errors).toMatch(/^misspelt\.ts.*rsik/m);
    expect(errors).toMatch(/^nullable\.ts.*lastEventAt/m);
  });
});
