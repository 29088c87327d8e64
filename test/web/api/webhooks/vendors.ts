import { createHmac } from 'node:crypto';
import Stripe from 'stripe';
import { DAY_MS } from '../../../../src/support/time.js';
import { START, serve } from '../harness.js';

export const SECRETS = {
  stripeWebhookSecret: 'whsec_new-secret,whsec_old-secret',
  revenuecatWebhookSecret: 'Bearer cat-secret,cat-signing-secret',
  segmentWebhookSecret: 'segment-secret',
  rudderstackWebhookSecret: 'rudder-secret',
};

export const VENDOR_NAMES = ['stripe', 'revenuecat', 'segment', 'rudderstack'];

const SOURCES = [...VENDOR_NAMES.map((preset) => ({ match: preset, preset })), { match: 'app' }];

export const serveVendors = (flags = {}, options = {}) =>
  serve({ ...SECRETS, ...flags }, { input: { sources: SOURCES }, ...options });

export const nowSeconds = () => Math.floor(Date.now() / 1000);

/** The SDK's signer only computes: no client is made, and nothing is sent. */
export const signStripe = (payload, options = {}) =>
  Stripe.webhooks.generateTestHeaderString({ payload, secret: 'whsec_new-secret', ...options });

export const signSegment = (signed, secret = 'segment-secret') =>
  createHmac('sha1', secret).update(signed).digest('hex');

export const stripeEvent = (fields = {}) => ({
  id: 'evt_1',
  object: 'event',
  created: START / 1000,
  data: { object: { id: 'sub_1', object: 'subscription', customer: 'zoë', items: { data: [{ id: 'si_1' }] } } },
  livemode: true,
  pending_webhooks: 2,
  type: 'customer.subscription.created',
  ...fields,
});

export const revenuecatEvent = (fields = {}) => ({
  api_version: '1.0',
  event: {
    id: 'cat-1',
    type: 'INITIAL_PURCHASE',
    event_timestamp_ms: START,
    app_user_id: 'zoë',
    original_transaction_id: '1',
    environment: 'PRODUCTION',
    ...fields,
  },
});

export const track = (messageId, fields = {}) => ({
  type: 'track',
  event: 'Signed In',
  userId: 'zoë',
  timestamp: new Date(START + DAY_MS).toISOString(),
  messageId,
  ...fields,
});

/** One event of each vendor, as it writes it. */
export const BODIES = {
  stripe: JSON.stringify(stripeEvent(), null, 2),
  revenuecat: JSON.stringify(revenuecatEvent()),
  segment: JSON.stringify(track('segment-1')),
  rudderstack: JSON.stringify(track('rudder-1')),
};

const json = { 'content-type': 'application/json' };

export const HEADERS = {
  stripe: (body) => ({ 'content-type': 'application/json; charset=utf-8', 'stripe-signature': signStripe(body) }),
  revenuecat: () => ({ ...json, authorization: 'Bearer cat-secret' }),
  segment: (body) => ({ ...json, 'x-signature': signSegment(body) }),
  rudderstack: () => ({ ...json, authorization: 'Bearer rudder-secret' }),
};

export const postAs = (call, vendor, { body = BODIES[vendor], source = vendor, headers = {} } = {}) =>
  call(`POST /v1/events?source=${source}`, body, { ...HEADERS[vendor](body), ...headers });
