import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { T0 } from '../../input/support.js';
import { runCli } from '../../support/cli.js';
import { jsonLines, tempFile, tempFolder } from '../../support/files.js';
import { hasPublicData, publicData } from '../../support/public-data.js';

const EXAMPLE = ['examples/fitness-app.jsonl', '--config', 'examples/fitness-app.yaml'];

async function check(path: string, config: object) {
  const { stdout } = await runCli([
    'check',
    path,
    '--config',
    tempFile('config.json', JSON.stringify(config)),
    '--json',
  ]);
  return JSON.parse(stdout);
}

describe('check', () => {
  it('shows how standard input would be read, and what is amiss', async () => {
    const log = jsonLines(
      ['Home', 'Skip', null].map((page) => ({ ts: T0, user_id: 1, page, level: 'gold', song: 'x' })),
    );
    const { code, stdout, stderr } = await runCli(['check', '-'], { input: gzipSync(log) });
    expect(code).toBe(0);
    expect(stdout).toMatch(/userId +user_id.*Not used: song.*Users: 1.*Skip +1 +unknown.*missing_field +1/s);
    expect(stderr).toMatch(/standard input line 3: page is empty.*--paid-levels.*"Skip" \(1\).*no cancellation page/s);
    expect(stderr).toContain('3 read: 2 applied, 0 anonymous, 1 rejected');
  });

  it('reads the example app with its config', async () => {
    const { stdout } = await runCli(['check', ...EXAMPLE, '--json']);
    expect(JSON.parse(stdout)).toMatchObject({
      ...{ read: 14, applied: 13, anonymous: 1, users: 3, cancelledUsers: 1, warnings: [], failure: null },
      fields: { userId: ['member.id'], minutes: ['workout.minutes'] },
    });
  });

  it('fails without that config, and names the keys that it found', async () => {
    const { code, stderr } = await runCli(['check', EXAMPLE[0]]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/No event could be used.*--fields.*"occurred_at"/);
  });

  it('refuses a record far larger than its heap', async () => {
    const input = `{"song":"${'x'.repeat(96 << 20)}"}\n${jsonLines([{ ts: T0, userId: 1, page: 'Home' }])}`;
    const { stderr } = await runCli(['check', '-'], { input, nodeFlags: ['--max-old-space-size=64'] });
    expect(stderr).toMatch(/record_too_large.*2 read: 1 applied/s);
  });
});

describe.concurrent('check of a business', () => {
  const ids = Array.from({ length: 30 }, (_, i) => i);
  const leavers = ids.slice(0, 8);
  const app = jsonLines(ids.map((i) => ({ ts: T0 + i * 1000, userId: `u${i}`, page: 'opened' })));
  const billing = (prefix: string, types = ['ended']) =>
    jsonLines(
      leavers.flatMap((i) => types.map((page) => ({ ts: T0 + 60_000, userId: prefix + i, page, state: 'over' }))),
    );
  const base = { presetCounters: false, otherEvents: ['opened'], churnEvents: ['ended'], passiveEvents: ['ended'] };
  const aliases = { match: 'customers*', kind: 'aliases' };

  it('has no warning when everything fits', async () => {
    const accounts = `userId,plan,mrr\n${ids.map((i) => `u${i},${i % 2 ? 'pro' : 'basic'},${i + 1}\n`).join('')}`;
    const folder = tempFolder({ app, billing: billing('u'), accounts });
    const config = {
      attributes: { plan: 'plan', mrr: 'mrr' },
      revenue: 'mrr',
      sources: [{ match: 'accounts', kind: 'users' }],
    };
    expect(await check(folder, { ...base, ...config })).toMatchObject({ users: 30, cancelledUsers: 8, warnings: [] });
  });

  it('names each path, event, rule, counter and source that matches nothing', async () => {
    const { warnings } = await check(tempFolder({ app, billing: billing('u') }), {
      ...base,
      fields: { sessionId: 'visit' },
      attributes: { plan: ['account.plan', 'plan'] },
      churnEvents: [
        { event: 'ended', where: { state: 'closed' } },
        { event: 'ended', where: { 'data.state': 'over' } },
      ],
      counters: [{ name: 'spend', events: ['bought'], sum: 'price' }],
      sources: [{ match: 'billing', fields: { eventId: 'uuid' } }, { match: 'stripe*' }],
    });
    expect(warnings).toEqual(
      [
        /no cancellation page/,
        /^fields.sessionId matches nothing.*"visit"/,
        /^attributes.plan matches nothing.*"account.plan" or "plan"/,
        /^churnEvents matches nothing.*state is closed, but none of 8 such events/,
        /^churnEvents matches nothing.*no record has "data.state"/,
        /^sources.0.fields.eventId matches nothing/,
        /^sources.1 matches nothing.*"stripe\*"/,
        /^The counter spend matches nothing.*"bought"/,
        /^The sum of the counter spend matches nothing.*"price"/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  it.each([
    ['in one mapping', ['ended'], []],
    ['when its invoices count as activity', ['ended', 'opened'], [{ match: 'billing' }]],
  ])("sees that billing's ids are not the app's, %s", async (_, types, sources) => {
    const { warnings } = await check(tempFolder({ app, billing: billing('cus_', types) }), { ...base, sources });
    expect(warnings).toEqual([expect.stringMatching(/hardly overlap.*0 of 8 leavers.*aliases/)]);
  });

  it('sees renewals that count as churn for want of a grace', async () => {
    const months = (i: number) => `u${i},2018-08-01,2018-08-31\nu${i},2018-09-01,2018-10-31\n`;
    const folder = tempFolder({ app, periods: `userId,start,end\n${ids.map(months).join('')}` });
    const config = {
      presetCounters: false,
      otherEvents: ['opened'],
      sources: [{ match: 'periods', kind: 'subscriptions' }],
    };
    expect((await check(folder, config)).warnings).toEqual([
      expect.stringMatching(/^30 of 30 cancellations.*renewalGrace/),
    ]);
    expect(await check(folder, { ...config, renewalGrace: '1d' })).toMatchObject({ cancelledUsers: 0, warnings: [] });
  });

  it('counts the events that wait for an alias', async () => {
    const customers = `alias,userId\n${leavers
      .slice(2)
      .map((i) => `cus_${i},u${i}\n`)
      .join('')}`;
    const report = await check(tempFolder({ app, billing: billing('cus_'), customers }), {
      ...base,
      sources: [{ match: 'billing' }, aliases],
    });
    expect(report).toMatchObject({ users: 30, cancelledUsers: 6, waitingForAlias: 2 });
    expect(report.warnings).toEqual([expect.stringContaining('Waiting for an alias: 2 events')]);
  });

  it('warns of attributes that name a user or give the label away', async () => {
    const row = (i: number) =>
      `u${i},u${i}@example.com,ref-${i},${i < 8 ? 'closed' : 'open'},${i < 8 ? `why ${i % 2}` : ''},${i % 3}\n`;
    const accounts = `userId,email,ref,status,reason,seats\n${ids.map(row).join('')}`;
    const attributes = Object.fromEntries(['email', 'ref', 'status', 'reason', 'seats'].map((name) => [name, name]));
    const folder = tempFolder({ app, billing: billing('u'), accounts });
    const { warnings } = await check(folder, { ...base, attributes, sources: [{ match: 'accounts', kind: 'users' }] });
    expect(warnings).toEqual(
      [
        /email looks like an address/,
        /ref looks like an id/,
        /status seems to give the label away.*"closed"/,
        /reason seems to give/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  it('counts a length of n/a in a table as a lost value', async () => {
    const { applied, warnings } = await check(
      tempFile('log.csv', `ts,userId,page,length\n${T0},1,NextSong,n/a\n${T0},1,Home,\n`),
      {},
    );
    expect(applied).toBe(2);
    expect(warnings[0]).toMatch(/line 2: length is "n\/a".*without their length: 1/);
  });
});

describe.runIf(hasPublicData).concurrent('public logs', () => {
  it.each([
    ['sparkify-68-users.ndjson', {}, { applied: 80_487, users: 68, cancelledUsers: 15 }],
    ['sparkify-7-users', {}, { applied: 6350, users: 7, cancelledUsers: 3 }],
    [
      'udacity/2018-11-05-events.json',
      {},
      { read: 408, rejected: 0, warnings: [expect.stringContaining('no cancellation')] },
    ],
    ['udacity/2018-11-05-events.csv', {}, { rejected: 408, failure: expect.stringContaining('spreadsheet') }],
    ['eventsim-topics/page_view_events', {}, { applied: 184, anonymous: 9 }],
    ['eventsim-topics/listen_events', {}, { rejections: { missing_field: { count: 163 } } }],
    [
      'eventsim-topics',
      { preset: 'eventsim' },
      {
        applied: 352,
        anonymous: 9,
        rejected: 0,
        warnings: expect.arrayContaining([expect.stringContaining('count twice')]),
      },
    ],
  ])('%s with %j', async (path, values, expected) => {
    expect(await check(publicData(path), values)).toMatchObject(expected);
  });
});
