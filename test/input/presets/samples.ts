import { createEntryReader } from '../../../src/input/entry-reader.js';
import { snowplow } from '../../../src/input/presets/snowplow.js';
import { configOf } from '../support.js';

export const AT = Date.UTC(2024, 2, 1, 10, 0, 5);
const ISO = new Date(AT).toISOString();
const PLAIN = '2024-03-01 10:00:05.000';

export const stripeEvent = (type: string, object = {}, more = {}) => ({
  ...{ id: 'e1', object: 'event', created: AT / 1000, livemode: true, type },
  data: { object: { id: 'sub_1', customer: 'u1', ...object }, ...more },
});
export const revenueCatEvent = (type: string, more = {}) => ({
  api_version: '1.0',
  event: { id: 'e1', type, event_timestamp_ms: AT, app_user_id: 'u1', original_transaction_id: 't1', ...more },
});
const call = { type: 'track', event: 'Saved', userId: 'u1', messageId: 'e1', timestamp: ISO };

/** For each vendor, the event Saved by u1 at `AT`, with the amount 2.5 where its properties are. */
export const SAMPLES = {
  amplitude: {
    ...{ amplitude_id: 9, event_type: 'Saved', event_time: `${PLAIN}000`, user_id: 'u1', session_id: 77, uuid: 'e1' },
    ...{ event_id: 3, event_properties: { amount: 2.5 } },
  },
  mixpanel: { event: 'Saved', properties: { time: AT / 1000, distinct_id: 'u1', $insert_id: 'e1', amount: 2.5 } },
  posthog: {
    ...{ uuid: 'e1', event: 'Saved', distinct_id: 'u1', timestamp: ISO },
    properties: JSON.stringify({ $session_id: 77, amount: 2.5 }),
  },
  ga4: {
    ...{ event_timestamp: `${AT}123`, event_name: 'Saved', user_id: 'u1', user_pseudo_id: 'd1' },
    event_params: [
      { key: 'amount', value: { string_value: null, int_value: null, double_value: 2.5 } },
      { key: 'ga_session_id', value: { int_value: '77' } },
    ],
  },
  snowplow: {
    ...{ collector_tstamp: '2024-03-03 00:00:00.000', derived_tstamp: PLAIN, event_id: 'e1', user_id: 'u1' },
    ...{ event: 'struct', event_name: 'event', se_action: 'Saved', domain_sessionid: '77' },
    unstruct_event: JSON.stringify({ schema: 's', data: { schema: 's', data: { amount: 2.5 } } }),
  },
  segment: { ...call, context: { sessionId: 77 }, properties: { amount: 2.5 } },
  rudderstack: { ...call, rudderId: 'r1', context: { sessionId: 77 }, properties: { amount: 2.5 } },
  stripe: stripeEvent('Saved', { amount: 2.5 }),
  revenuecat: revenueCatEvent('Saved', { amount: 2.5 }),
};

export const snowplowCells = (more = {}): string[] => {
  const record = { ...SAMPLES.snowplow, ...more };
  return (snowplow.settings.columns as string[]).map((column) => record[column] ?? '');
};

/** The entries of one message. */
export function entriesOf(message: unknown, values = {}, source?: string) {
  const bytes = Buffer.from(typeof message === 'string' ? message : JSON.stringify(message));
  const entries = [];
  createEntryReader(configOf(values))
    .forSource(source)
    .readJson(bytes, 0, bytes.length, 1, (entry) => entries.push(entry));
  return entries;
}
