import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import { presetAdvice } from '../../../src/input/files/preset-advice.js';
import { openSortedLog } from '../../../src/input/files/sorted-log.js';
import { presetYaml } from '../../../src/input/init/preset-yaml.js';
import { startingConfig } from '../../../src/input/init/starting-config.js';
import { PRESET_NAMES } from '../../../src/input/presets/catalog.js';
import { jsonLines, tempFolder } from '../../support/files.js';
import { configOf } from '../support.js';
import { AT, SAMPLES, snowplowCells, stripeEvent } from './samples.js';

async function reportOf(content: string, values = {}) {
  const log = await openSortedLog([tempFolder({ export: content })], configOf(values));
  log.close();
  return log.files[0];
}

async function guess(files: Record<string, string>) {
  const { yaml } = await startingConfig([tempFolder(files)], { sampleRecords: 1e6 });
  return parse(yaml);
}

describe('a printed preset', () => {
  it.each(PRESET_NAMES)('reads as %s does, at the top level and as a source', (preset) => {
    expect({ ...configOf(parse(presetYaml(preset))), preset }).toEqual(configOf({ preset }));
    const [printed, named] = [parse(presetYaml(preset, 'a*')), { sources: [{ match: 'a*', preset }] }].map(configOf);
    expect({ ...printed.sources[0], preset }).toEqual(named.sources[0]);
    expect(printed.definitions).toEqual(named.definitions);
  });

  it("is Sparkify's definitions by default", () => expect(configOf().definitions).toEqual(SPARKIFY));
});

describe.each([
  ...Object.entries(SAMPLES).map(([preset, record]) => [preset, 'records', jsonLines([record])]),
  ['snowplow', 'rows', `${snowplowCells({ page_title: '"Plans' }).join('\t')}\n`],
  ['segment', 'batches', jsonLines([{ batch: [SAMPLES.segment] }])],
  ['posthog', 'batches', jsonLines([{ api_key: 'k', batch: [SAMPLES.posthog] }])],
  ['stripe', 'pages', JSON.stringify({ object: 'list', data: [SAMPLES.stripe] }, null, 2)],
])('an export of %s as %s', (preset, _, content) => {
  it('is named when another preset reads it, and not otherwise', async () => {
    const [misread, read] = [await reportOf(content), await reportOf(content, { preset })];
    expect(presetAdvice([misread, misread])).toEqual([expect.stringMatching(`like 1 other file.*--preset ${preset},`)]);
    expect([...presetAdvice([read]), ...read.warnings]).toEqual([]);
  });

  it('gets that preset from init', async () => {
    expect((await guess({ export: content })).preset).toBe(preset);
  });
});

it('an ordinary log is taken for no vendor', async () => {
  const csv = `event_time,user_id,event_type,session_id,id,type,created\n${AT},u1,Home,1,1,a,${AT}\n`;
  expect((await reportOf(csv)).fittingPresets).toEqual([]);
});

it('a table that names no events is told how to', async () => {
  const { warnings } = await reportOf(`user_id,timestamp,path\nu1,${AT},/\n`, { preset: 'segment' });
  expect(warnings).toEqual([expect.stringContaining('page: { value: NAME }')]);
});

it('records that a preset ignores are counted in a warning', async () => {
  const { warnings } = await reportOf(jsonLines([{ ...SAMPLES.stripe, livemode: false }]), { preset: 'stripe' });
  expect(warnings).toEqual([expect.stringContaining('ignored 1 record where livemode is false (test mode)')]);
});

describe('init', () => {
  it('puts billing beside the activity, and joins their ids', async () => {
    const billing = ['created', 'deleted'].map((type) =>
      stripeEvent(`customer.subscription.${type}`, { customer: 'cus_1' }),
    );
    const config = await guess({
      'app.json': jsonLines(['Saved', '$identify'].map((event_type) => ({ ...SAMPLES.amplitude, event_type }))),
      'stripe.json': jsonLines(billing),
      'users.csv': 'user_id,stripe_id\nu1,cus_1\n',
    });
    expect(config).toMatchObject({
      preset: 'amplitude',
      sources: [
        { match: 'stripe.json', preset: 'stripe' },
        { match: 'users.csv', kind: 'aliases', fields: { alias: 'stripe_id', userId: 'user_id' } },
      ],
    });
    expect([config.churnOn, config.counters.flatMap(({ events }) => events)]).toEqual([undefined, ['Saved', 'Saved']]);
  });

  it('looks inside envelopes', async () => {
    const after = { user_id: 'u1', event: 'saved', happened_at: new Date(AT).toISOString() };
    const changes = [
      { op: 'c', before: null, after, ts_ms: AT },
      { op: 'd', before: after, after: null, ts_ms: AT },
    ];
    const { fields } = await guess({ dump: jsonLines(changes.map((payload) => ({ schema: null, payload }))) });
    expect(fields).toEqual({ ts: 'happened_at', userId: 'user_id', page: 'event' });
  });

  it("tells a warehouse's tables apart", async () => {
    const table = (column: string, cell: string) =>
      `id,anonymous_id,user_id,received_at,original_timestamp,timestamp,${column}\ne1,d1,u1,${AT},${AT},${AT},${cell}\n`;
    const files = {
      'identifies.csv': table('plan', 'pro'),
      'pages.csv': table('path', '/'),
      'tracks.csv': table('event', 'saved'),
    };
    expect(await guess(files)).toMatchObject({
      preset: 'segment',
      sources: [
        { match: 'identifies.csv', kind: 'users', fields: { ts: 'timestamp', userId: 'user_id' } },
        { match: 'pages.csv', preset: 'segment', fields: { page: { value: 'page' } } },
      ],
    });
  });
});
