import { describe, expect, it } from 'vitest';
import { ROLE } from '../../../src/core/events/roles.js';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { HOUR_MS } from '../../../src/support/time.js';
import { configOf, readChunks } from '../support.js';
import { AT, entriesOf, revenueCatEvent, SAMPLES, snowplowCells, stripeEvent } from './samples.js';

const { churnEvents: CHURN, startEvents: START, passiveEvents: PASSIVE } = ROLE;
const read = (preset: string, record: object, values = {}) => entriesOf(record, { preset, ...values })[0];
const counters = [{ name: 'saved', events: ['Saved'], sum: 'amount' }];
const quoted = (cell: unknown) =>
  `"${(typeof cell === 'object' ? JSON.stringify(cell) : String(cell)).replaceAll('"', '""')}"`;

describe.each(Object.entries(SAMPLES))('the preset %s', (preset, record) => {
  const isBilling = ['stripe', 'revenuecat'].includes(preset);
  const expected = {
    ...{ kind: 'event', ts: AT, userId: 'u1', page: 'Saved', amounts: [2.5], roles: isBilling ? PASSIVE : 0 },
    sessionId: isBilling || preset === 'mixpanel' ? null : 77,
    eventId: { ga4: null, mixpanel: `e1|saved|${AT}` }[preset],
  };
  if (expected.eventId === undefined) expected.eventId = 'e1';

  it('reads a record alike as JSON, parsed, and as a row with JSON in its cells', async () => {
    const config = configOf({ preset, counters });
    expect(read(preset, record, { counters })).toMatchObject(expected);
    expect(createEntryReader(config).fromValue(record, 1)).toMatchObject(expected);
    const csv = `${Object.keys(record).join(';').toUpperCase()}\r\n${Object.values(record).map(quoted).join(';')}\r\n`;
    expect(await readChunks([Buffer.from(csv, 'utf16le')], config)).toMatchObject([expected]);
  });

  it('reads the same as a source, whatever the top level is', () => {
    for (const top of ['sparkify', 'stripe', 'mixpanel', 'snowplow']) {
      const values = { preset: top, presetCounters: false, counters, sources: [{ match: 'own', preset }] };
      expect(entriesOf(record, values, 'own')).toMatchObject([expected]);
    }
  });
});

describe('analytics presets', () => {
  const mixpanel = (properties: object) => ({ event: 'Saved', properties: { time: AT, ...properties } });
  const posthog = (properties: object, distinct_id = 'd1') => ({ ...SAMPLES.posthog, distinct_id, properties });

  it.each([
    ['mixpanel', mixpanel({ distinct_id: '$device:d1' }), undefined],
    ['mixpanel', mixpanel({ distinct_id: 'd1', $device_id: 'd1' }), undefined],
    ['mixpanel', mixpanel({ distinct_id: 'd0', $device_id: 'd1', $user_id: 'u1' }), 'u1'],
    ['mixpanel', { event_name: 'Saved', time: AT, distinct_id: '$device:d1', user_id: null }, undefined],
    ['mixpanel', { mp_event_name: 'Saved', time: AT, distinct_id: 'u1' }, 'u1'],
    ['posthog', posthog({ $is_identified: false }), undefined],
    ['posthog', posthog({ $device_id: 'd1' }), undefined],
    ['posthog', posthog({}, '$company_7'), undefined],
    ['posthog', posthog({ $device_id: 'd1', $process_person_profile: false }, 'u1'), 'u1'],
    ['amplitude', { ...SAMPLES.amplitude, user_id: null, device_id: 'd1' }, undefined],
    ['ga4', { ...SAMPLES.ga4, user_id: undefined }, undefined],
    ['rudderstack', { ...SAMPLES.rudderstack, userId: '', anonymousId: 'd1' }, undefined],
  ])('never take a device for a user: %s %#', (preset, record, userId) => {
    const entry = read(preset, record);
    expect([entry.kind, entry.userId]).toEqual([userId ? 'event' : 'anonymous', userId]);
  });

  it.each([-1, '-1', '-1.0'])("take Amplitude's session %j for none", (session_id) => {
    expect(read('amplitude', { ...SAMPLES.amplitude, session_id }).sessionId).toBeNull();
  });

  it("keep their own passive events beside the config's", () => {
    const values = { preset: 'posthog', passiveEvents: ['Email Sent'] };
    const roles = (event: string) => entriesOf({ ...SAMPLES.posthog, event }, values)[0].roles;
    expect(['$feature_flag_called', 'Email Sent', '$pageview'].map(roles)).toEqual([PASSIVE, PASSIVE, 0]);
  });

  it("keep a vendor's times in UTC when other files are local", () => {
    const values = { timeZone: 'Asia/Tokyo', sources: [{ match: 'a', preset: 'amplitude' }] };
    expect(entriesOf(SAMPLES.amplitude, values, 'a')[0].ts).toBe(AT);
  });

  it("undo the shift of an older Mixpanel project's times", () => {
    expect(read('mixpanel', SAMPLES.mixpanel, { epochZone: 'America/Los_Angeles' }).ts).toBe(AT + 8 * HOUR_MS);
  });

  it('end a session with an id after an hour, but leave the released presets as they were', () => {
    const gapOf = (values: object) => configOf(values).definitions.sessionIdGapMs / HOUR_MS;
    expect(gapOf({ preset: 'amplitude' })).toBe(1);
    expect(gapOf({ sources: [{ match: 'a', preset: 'ga4' }] })).toBe(1);
    expect(gapOf({ preset: 'amplitude', sessionIdGap: '48h' })).toBe(48);
    expect(['segment', 'sparkify', 'stripe'].map((preset) => gapOf({ preset }))).toEqual([24, 24, 24]);
  });

  it("know a warehouse row's event by either of its names, and its id", () => {
    const row = { id: 'e1', user_id: 'u1', received_at: AT, event: 'paid_yearly', event_text: 'Paid (Yearly)' };
    for (const name of [row.event, row.event_text])
      expect(read('segment', row, { startEvents: [name] })).toMatchObject({ page: name, roles: START, eventId: 'e1' });
    expect(read('segment', { ...SAMPLES.segment, messageId: undefined, id: 'x', receivedAt: AT }).eventId).toBeNull();
  });
});

describe("Snowplow's rows", () => {
  const rows = [{ page_title: '"Plans' }, {}, { page_title: 'Size 5"' }, { true_tstamp: '"' }].map((more, index) =>
    snowplowCells({ ...more, event_id: `e${index}` }),
  );
  const header = snowplowCells().map((_, index) => configOf({ preset: 'snowplow' }).columns?.[index]);
  const readText = (text: string) => readChunks([Buffer.from(text)], configOf({ preset: 'snowplow' }));

  it.each([
    ['as they come', rows.map((cells) => cells.join('\t'))],
    ['under a header', [header, ...rows.slice(0, 3), snowplowCells({ event_id: 'e3' })].map((row) => row.join('\t'))],
    ['quoted, with tabs', rows.map((cells) => cells.map(quoted).join('\t'))],
    ['quoted, with commas', rows.map((cells) => cells.map(quoted).join(','))],
    ['with a closing tab', rows.map((cells) => `${cells.map(quoted).join('\t')}\t`)],
  ])('are read %s', async (_, lines) => {
    const expected = ['e0', 'e1', 'e2', 'e3'].map((eventId) => ({ eventId, ts: AT, page: 'Saved' }));
    expect(await readText(lines.join('\r\n'))).toMatchObject(expected);
  });

  it('are rejected for their width when a column is missing', async () => {
    const message = expect.stringContaining('130 cells, but the setting columns has 131');
    expect(await readText(snowplowCells().slice(1).join('\t'))).toMatchObject([{ reason: 'invalid_csv', message }]);
  });

  it('never keep their quotes when a quoted row is broken', async () => {
    const text = `${rows[1].join('\t')}\n${rows[2].map(quoted).join('\t').slice(0, -1)}\n`;
    expect(await readText(text)).toMatchObject([{ userId: 'u1' }, { reason: 'invalid_csv' }]);
  });

  it('are read from a message too', () => {
    expect(entriesOf(rows[0].join('\t'), { preset: 'snowplow' })).toMatchObject([{ eventId: 'e0', ts: AT }]);
  });

  it('leave a table with a header of its own alone', async () => {
    const config = configOf({ preset: 'snowplow', fields: { ts: 'at', userId: 'who', page: { value: 'Left' } } });
    expect(await readChunks([Buffer.from(`who,at\nu1,${AT}\n`)], config)).toMatchObject([{ userId: 'u1', ts: AT }]);
  });
});

describe('billing presets', () => {
  it.each([
    ['created', 'active', undefined, START],
    ['created', 'trialing', undefined, START],
    ['created', 'incomplete', undefined, 0],
    ['updated', 'active', 'incomplete', START],
    ['updated', 'incomplete_expired', 'incomplete', 0],
    ['deleted', 'incomplete_expired', undefined, 0],
    ['updated', 'past_due', 'active', 0],
    ['updated', 'active', 'past_due', 0],
    ['updated', 'unpaid', 'past_due', CHURN],
    ['updated', 'active', 'unpaid', START],
    ['paused', 'paused', undefined, CHURN],
    ['resumed', 'active', undefined, START],
    ['deleted', 'canceled', undefined, CHURN],
    ['updated', 'canceled', undefined, 0],
  ])('Stripe: %s as %s after %s', (type, status, before, role) => {
    const event = stripeEvent(`customer.subscription.${type}`, { status }, { previous_attributes: { status: before } });
    const { roles, details } = read('stripe', event);
    expect([roles, details?.subscriptionId]).toEqual([PASSIVE | role, role ? 'sub_1' : undefined]);
  });

  it.each([
    ['INITIAL_PURCHASE', {}, START],
    ['RENEWAL', {}, START],
    ['CANCELLATION', { cancel_reason: 'UNSUBSCRIBE' }, 0],
    ['CANCELLATION', { cancel_reason: 'CUSTOMER_SUPPORT' }, CHURN],
    ['SUBSCRIPTION_PAUSED', {}, 0],
    ['EXPIRATION', {}, CHURN],
    ['A_FUTURE_TYPE', {}, 0],
  ])('RevenueCat: %s %j', (type, more, role) => {
    expect(read('revenuecat', revenueCatEvent(type, more)).roles).toBe(PASSIVE | role);
  });

  it.each([
    ['stripe', { ...SAMPLES.stripe, livemode: false }],
    ['stripe', stripeEvent('product.created', { customer: undefined })],
    ['revenuecat', revenueCatEvent('EXPIRATION', { environment: 'SANDBOX' })],
    ['revenuecat', revenueCatEvent('TEST')],
    ['revenuecat', revenueCatEvent('TRANSFER', { app_user_id: undefined, transferred_from: ['u1'] })],
  ])('give nobody a test or a record without a customer, and let it tell no time: %s %#', (preset, record) => {
    expect(read(preset, record)).toMatchObject({ kind: 'anonymous', ts: 0 });
  });

  it('leave the events of another source active if that says so', () => {
    const sources = [{ match: 'a' }, { match: 'b', passiveEvents: [] }, { match: 'c', preset: 'none' }];
    const rolesIn = (source: string) => entriesOf(SAMPLES.stripe, { preset: 'stripe', sources }, source)[0].roles;
    expect(['a', 'b', 'c'].map(rolesIn)).toEqual([PASSIVE, 0, 0]);
  });

  it('read test mode when nothing is ignored', () => {
    expect(read('stripe', { ...SAMPLES.stripe, livemode: false }, { ignore: [] }).userId).toBe('u1');
  });

  it("read a page of Stripe's list of events", () => {
    const data = [stripeEvent('invoice.paid'), stripeEvent('invoice.paid', { customer: { id: 'u2' } })];
    const entries = entriesOf({ object: 'list', data, has_more: false }, { preset: 'stripe' });
    expect(entries.map(({ userId }) => userId)).toEqual(['u1', 'u2']);
  });
});
