import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { startingConfig } from '../../../src/input/init/starting-config.js';
import { jsonLines, tempDir } from '../../support/files.js';

const at = (minute: number) => new Date(Date.UTC(2024, 2, 1, 0, minute)).toISOString();
const rows = (count: number, row: (index: number) => string) => Array.from({ length: count }, (_, i) => row(i));
const csv = (header: string, lines: string[]) => `${[header, ...lines].join('\n')}\n`;
const log = (events: string[], count = 60) =>
  csv(
    'time,user_id,event',
    rows(count, (i) => `${at(i)},u${i % 30},${events[i % events.length]}`),
  );
const APP = log(['login', 'search']);

async function guess(files: Record<string, string | Uint8Array>, options = {}) {
  const folder = tempDir();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const { yaml, doubts } = await startingConfig([folder], { sampleRecords: 1e6, ...options });
  return { yaml, config: parse(yaml), doubts: doubts.join('\n') };
}

describe('a starting config for one log', () => {
  it('finds nested fields, the meaning of events, amounts and attributes', async () => {
    const names = ['Box Ordered', 'Email Sent', 'Subscription Started', 'Cancel Clicked', 'Subscription Cancelled'];
    const records = Array.from({ length: 60 }, (_, i) => ({
      id: `e${i}`,
      meta: { occurredAt: at(i), sessionId: `s${i % 9}`, deviceId: `d${i % 9}` },
      member: { id: i % 7, plan: ['solo', 'duo'][i % 2], mrr: 9, email: `m${i % 7}@example.com` },
      action: names[i % 5],
      ...(i % 5 === 0 ? { order: { total: 12.5, points: -1 } } : { subscription_id: `x${i % 7}` }),
    }));
    const { config, yaml } = await guess({ 'log.jsonl.gz': gzipSync(jsonLines(records)) });
    expect(config).toEqual({
      presetCounters: false,
      fields: {
        ts: 'meta.occurredAt',
        userId: 'member.id',
        page: 'action',
        sessionId: 'meta.sessionId',
        eventId: 'id',
        subscriptionId: 'subscription_id',
        order_total: 'order.total',
      },
      churnEvents: ['Subscription Cancelled'],
      exitEvents: ['Cancel Clicked'],
      startEvents: ['Subscription Started'],
      passiveEvents: ['Email Sent'],
      counters: [
        { name: 'box_ordered', events: ['Box Ordered'] },
        { name: 'box_ordered_total', events: ['Box Ordered'], sum: 'order_total' },
        { name: 'email_sent', events: ['Email Sent'] },
      ],
      attributes: { plan: 'member.plan', mrr: 'member.mrr' },
      revenue: 'mrr',
    });
    expect(yaml).toMatch(/addresses\): meta.deviceId, member.email/);
    expect(yaml).not.toMatch(/song|level|downgrade|timeZone|dateOrder/i);
  });

  it('goes by values where the keys say nothing', async () => {
    const lines = rows(40, (i) => `${at(i)};K-${i % 5};${['login', 'suche'][i % 2]}`);
    const { config, doubts } = await guess({ 'a.csv': csv('wann;kunde;was', lines) });
    expect(config).toMatchObject({ fields: { ts: 'wann', userId: 'kunde', page: 'was' }, churnOn: 'silence' });
    expect(doubts).toContain('Nothing looks like cancelling');
  });

  it('makes a rule of a status that ends a subscription, but not of one that ends an order', async () => {
    const changes = [
      ['subscription.updated', { status: 'active', previous: { status: 'expired' } }],
      ['subscription.updated', { status: 'unpaid' }],
      ['subscription.updated', { status: 'canceled' }],
      ['order.updated', { status: 'canceled' }],
    ];
    const records = changes.map(([type, data], i) => ({ created: 1709251200 + i, account: 'a', type, data }));
    const { config } = await guess({ 'hooks.json': JSON.stringify(records, null, 2) });
    expect(config.churnEvents).toEqual([
      { event: 'subscription.updated', where: { 'data.status': ['canceled', 'unpaid'] } },
    ]);
    expect(config.counters).toEqual([{ name: 'order_updated', events: ['order.updated'] }]);
  });

  it('sees a late churn event, or says that it stopped reading', async () => {
    const files = { 'big.csv': `${log(['login'], 30_000)}${at(0)},u1,churned\n` };
    expect((await guess(files)).config.churnEvents).toEqual(['churned']);
    const { config, doubts } = await guess(files, { sampleRecords: 100 });
    expect(config.churnOn).toBe('silence');
    expect(doubts).toMatch(/Stopped reading .*big.csv after about 100 records/);
  });

  it('reads Parquet', async () => {
    const columnData = [
      { name: 'sent_at', data: [new Date(at(0)), new Date(at(1))] },
      { name: 'customer_id', data: [1n, 2n] },
      { name: 'event_name', data: ['login', 'search'] },
    ];
    const { config } = await guess({ 'a.parquet': new Uint8Array(parquetWriteBuffer({ columnData })) });
    expect(config.fields).toEqual({ ts: 'sent_at', userId: 'customer_id', page: 'event_name' });
  });

  it('names counters so that no column is taken twice', async () => {
    const { config } = await guess({ 'a.csv': log(['Sessions', 'streak 7d', '404', 'Café', 'cafe!', '検索', 'risk']) });
    const names = config.counters.map(({ name }) => name);
    expect(names).toEqual([
      'event_sessions',
      'streak_7_days',
      'event_404',
      'cafe',
      'event_cafe',
      'event',
      'event_risk',
    ]);
  });

  it("keeps the log's text as text", async () => {
    const odd = ['true', '1e3', 'a: b # c', 'x\nchurnOn: event', '\x1b[2J\x9b\u2028', '*a, [b]', 'null'];
    const records = odd.map((event, i) => ({ ts: at(i), userId: 1, event, plan: event, [`k\n${event}`]: 1 }));
    const { config, yaml } = await guess({ 'a\nb: 1.jsonl': jsonLines(records) });
    expect(config.counters.flatMap(({ events }) => events)).toEqual(odd.map((name) => name.trim()));
    expect(Object.keys(config)).toEqual(['presetCounters', 'fields', 'churnOn', 'counters', 'attributes']);
    expect(config.churnOn).toBe('silence');
    expect(yaml.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028]/u);
  });

  it.each([
    [['2024-03-01 10:00'], undefined, /name no zone/],
    [['01/02/2024'], undefined, /Could not tell day from month/],
    [['01/02/2024', '25/02/2024'], 'dmy', /^Nothing looks like cancelling[^\n]*$/],
    [['2024-03-01T10:00:00+01:00'], undefined, /^Nothing looks like cancelling[^\n]*$/],
  ])('says what the times %j leave open', async (times, dateOrder, doubt) => {
    const { config, doubts } = await guess({
      'a.csv': csv(
        'date,user,event',
        times.map((time) => `${time},u1,login`),
      ),
    });
    expect(config.dateOrder).toBe(dateOrder);
    expect(doubts).toMatch(doubt);
  });

  it('says which field it cannot find, and takes no device for a user', async () => {
    const { config, yaml, doubts } = await guess({ 'a.csv': APP.replace('user_id', 'device_id') });
    expect(config.fields).toEqual({ ts: 'time', page: 'event' });
    for (const text of [yaml, doubts]) expect(text).toContain('Could not find the user');
  });

  it.each([
    ['sparkify', { ts: 1709251200000, userId: 1, page: 'NextSong' }, undefined],
    ['eventsim', { ts: 1709251200000, userId: 1, itemInSession: 0, level: 'free', duration: 9 }, undefined],
    ['segment', { timestamp: at(0), userId: 1, messageId: 'm', type: 'page' }, false],
  ])('recognises %s', async (preset, record, presetCounters) => {
    const { config } = await guess({ 'a.jsonl': jsonLines([record]) });
    expect([config.preset, config.presetCounters, config.fields]).toEqual([preset, presetCounters, undefined]);
  });
});

describe('a starting config for several files', () => {
  it('gives files of one shape one mapping, and links other ids through aliases', async () => {
    const bills = (type: string) =>
      csv(
        'created,customer,type',
        rows(8, (i) => `${at(i)},cus_${i % 4},${type}`),
      );
    const { config, doubts } = await guess({
      'app-1.csv': APP,
      'app-2.csv': APP,
      'bills-2024-01.csv': bills('invoice.paid'),
      'bills-2024-02.csv': bills('subscription.deleted'),
      'link.csv': csv(
        'customer_id,login',
        rows(4, (i) => `cus_${i},u${i}`),
      ),
    });
    expect(config.sources).toEqual([
      { match: 'bills-*.csv', fields: { ts: 'created', userId: 'customer', page: 'type' } },
      { match: 'link.csv', kind: 'aliases', fields: { alias: 'customer_id', userId: 'login' } },
    ]);
    expect(config.passiveEvents).toEqual(['invoice.paid', 'subscription.deleted']);
    expect(doubts).not.toContain('not those of the main log');
  });

  it('takes a list of cancellations, and says when its ids match nobody', async () => {
    const { config, doubts } = await guess({ 'app.csv': APP, 'gone.csv': 'account,cancelled_on\nx9,2024-03-02\n' });
    expect(config).toMatchObject({ churnEvents: ['Cancelled'], passiveEvents: ['Cancelled'] });
    expect(config.sources[0].fields).toEqual({ ts: 'cancelled_on', userId: 'account', page: { value: 'Cancelled' } });
    expect(doubts).toMatch(/ids in account of .*gone.csv are not those of the main log/);
  });

  it('takes periods whose ends are all open as the source of churn', async () => {
    const periods = csv(
      'id,account_id,start_date,end_date',
      rows(4, (i) => `${i},u${i},2024-01-01,`),
    );
    const { config } = await guess({ 'app.csv': APP, 'terms.csv': periods });
    const fields = { userId: 'account_id', subscriptionId: 'id', start: 'start_date', end: 'end_date' };
    expect(config.sources).toEqual([{ match: 'terms.csv', kind: 'subscriptions', fields }]);
    expect(config.churnOn).toBeUndefined();
  });

  it("leaves out of a users table what gives the label away, and keeps its paths from the log's", async () => {
    const people = rows(30, (i) => `u${i},t${i % 2},${i},active,${i ? '' : '2024-03-05'},${i},note ${i}`);
    const { config, yaml, doubts } = await guess({
      'app.csv': APP.replace('event', 'type'),
      'people.csv': csv('id,type,sessions,status,cancelled_at,total_orders,remark', people),
    });
    expect(config.attributes).toEqual({ user_sessions: 'sessions' });
    const attributes = { type: 'type', user_sessions: 'sessions' };
    expect(config.sources).toEqual([{ match: 'people.csv', kind: 'users', fields: { userId: 'id' }, attributes }]);
    expect(yaml).toMatch(/label away\): status, cancelled_at\n.*label away\): total_orders\n.*many values\): remark/);
    expect(doubts).toMatch(/If cancelled_at in .*people.csv dates cancellations/);
  });

  it('drops an event id that another log would inherit with another meaning', async () => {
    const app = csv(
      'id,time,user_id,event',
      rows(20, (i) => `${i},${at(i)},u${i % 3},login`),
    );
    const billing = csv(
      'id,at,user_id,type',
      rows(4, (i) => `s1,${at(i)},u1,invoice_paid`),
    );
    expect((await guess({ 'app.csv': app })).config.fields.eventId).toBe('id');
    expect((await guess({ 'app.csv': app, 'billing.csv': billing })).config.fields.eventId).toBeUndefined();
  });
});
