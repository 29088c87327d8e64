import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { judgePredictions, readEvents } from '../../../bench/real/oracle.js';
import { openChurnstream } from '../../../src/index.js';
import { parseCsv, tempDir, tempFolder } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';
import { hasPublicData, publicData } from '../../support/public-data.js';

const CASES = hasPublicData ? readdirSync(publicData('..', 'cases')).filter((name) => !name.endsWith('.md')) : [];
/** Those that are plain CSV and JSON Lines, which an app could hand over as objects. */
const PLAIN_CASES = [
  ...['billing-runs-later', 'cancellation-list', 'churn-by-property', 'emails-are-not-activity', 'resubscribe'],
  ...['second-subscription', 'subscription-future-end', 'subscription-table', 'time-zone-dst', 'users-table'],
  ...['mixpanel-export', 'revenuecat-webhooks', 'segment-batch', 'stripe-webhooks'],
];

const textOf = (...path: string[]) => readFileSync(join(...path), 'utf8');

/** Exactly the expected users, with the expected columns' values, and numbers to 0.01. */
async function expectTable(folder: string, from: string[]) {
  const { code, stdout } = await runInProcess(['features', ...from, '--config', join(folder, 'config.yaml')]);
  expect(code).toBe(0);
  const [rows, expected] = [parseCsv(stdout), parseCsv(textOf(folder, 'expected.csv'))];
  expect(rows.map(({ user_id }) => user_id)).toEqual(expected.map(({ user_id }) => user_id));
  const isNear = (got: string, want: string) =>
    got !== '' && want !== '' && Math.abs(Number(got) - Number(want)) <= 0.01;
  const rounded = expected.map((row, i) =>
    Object.fromEntries(
      Object.entries(row).map(([name, want]) => [name, isNear(rows[i][name], want) ? want : rows[i][name]]),
    ),
  );
  expect(rounded).toEqual(expected);
}

describe.runIf(hasPublicData)('the case', () => {
  it.each(CASES)('%s passes from its files', (name) => {
    const folder = publicData('..', 'cases', name);
    return expectTable(folder, [join(folder, 'input')]);
  });

  it.each(PLAIN_CASES)('%s passes from a store that an app filled', async (name) => {
    const folder = publicData('..', 'cases', name);
    const { asOf: _, ...config } = parse(textOf(folder, 'config.yaml'));
    const data = tempDir();
    const churn = await openChurnstream({ ...config, data, shards: 2 });
    for (const source of readdirSync(join(folder, 'input'))) {
      const text = textOf(folder, 'input', source);
      const records = source.endsWith('.csv')
        ? parseCsv(text)
        : text
            .trim()
            .split('\n')
            .map((line) => JSON.parse(line));
      const { applied, rejections } = await churn.ingest(records, { source });
      expect(applied).toBeGreaterThan(0);
      expect(rejections.filter(({ reason }) => reason !== 'duplicate')).toEqual([]);
    }
    await churn.catchUp();
    await churn.close();
    await expectTable(folder, ['--data', data]);
  });
});

describe.runIf(hasPublicData)('a backtest of real people', () => {
  // `npm run bench:real` does the same for every user. Labels owe nothing to the model, so one log is enough for trees.
  it.each([
    ['retail', /^[^,]*,\d*[05],/, 'linear'],
    ['oulad-2013B', /^[^,]*,[^,]*[05]0,/, 'linear'],
    ['oulad-2013J', /^[^,]*,[^,]*50,/, 'auto'],
  ] as const)('observes and labels a sample of %s by its definitions', async (log, sampled, shape) => {
    const folder = publicData(log);
    const events = readEvents(folder)
      .split('\n')
      .filter((line, i) => i === 0 || sampled.test(line))
      .join('\n');
    const users = log === 'retail' ? {} : { 'users.csv': textOf(folder, 'input', 'users.csv') };
    const input = tempFolder({ 'events.csv': events, ...users });
    const { code, stdout } = await runInProcess([
      'backtest',
      input,
      '--config',
      join(folder, 'config.yaml'),
      '--model-shape',
      shape,
      '--predictions',
      '-',
    ]);
    expect(code).toBe(0);
    const { observations, faults } = judgePredictions(log, events, stdout);
    expect(observations).toBeGreaterThan(5000);
    expect(faults).toMatchObject({ missing: 0, extra: 0, mislabelled: 0 });
  });
});
