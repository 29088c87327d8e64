import type { PresetText } from './preset-text.js';

const fields = {
  ts: ['timestamp', 'originalTimestamp', 'receivedAt', 'sentAt'],
  userId: 'userId',
  page: ['event', 'type'],
  pageAlias: 'event_text',
  sessionId: ['context.sessionId', 'properties.sessionId'],
  eventId: ['messageId', { path: 'id', where: { type: null }, unless: { received_at: null } }],
};
const packing = {
  sumsIn: 'properties',
  batch: { path: 'batch', shared: ['context', 'receivedAt', 'sentAt'] },
  ignore: [{ where: { type: 'delete' }, why: 'a deletion notice, which erases nobody here' }],
};
const notes = [
  'It reads single calls, batch bodies and warehouse tables. In a table, id is the message id.',
  'The tables pages, screens and identifies have no event column, so each needs a source with a fixed page.',
  'For example: { match: "pages*", fields: { page: { value: page } } }, or { match: "identifies*", kind: users }.',
  "A saved request has the device's own times, which the vendor's server would have corrected.",
];
const signatures = [
  ['messageId', 'type', 'userId'],
  ['messageId', 'type', 'anonymousId'],
  ['batch', 'type', 'userId'],
  ['id', 'anonymous_id', 'received_at', 'original_timestamp'],
];

export const segment: PresetText = {
  title: 'Segment calls',
  notes,
  signatures,
  settings: {
    fields: {
      ...fields,
      level: ['context.traits.plan', 'traits.plan'],
      gender: ['context.traits.gender', 'traits.gender'],
      registration: ['context.traits.createdAt', 'traits.createdAt'],
    },
    ...packing,
    webhookFrom: 'segment',
    churnEvents: ['Subscription Cancelled', 'Subscription Canceled'],
    downgradeEvents: ['Subscription Downgraded'],
    otherEvents: ['identify', 'group', 'alias', 'Signed Up', 'Signed Out'],
    counters: [
      { name: 'page_views', events: ['page', 'screen'], unit: 'page views', meaning: 'Pages and screens viewed' },
      { name: 'sign_ins', events: ['Signed In'], unit: 'sign-ins', meaning: 'Times signed in' },
    ],
  },
};

export const rudderstack: PresetText = {
  title: 'RudderStack events',
  notes,
  signatures: [
    ...signatures,
    ['messageId', 'type', 'rudderId', 'context.library.name'],
    ['messageId', 'type', 'rudderId', 'userId'],
    ['id', 'anonymous_id', 'received_at', 'original_timestamp', 'channel'],
  ],
  settings: {
    fields: { ...fields, registration: ['context.traits.createdAt', 'traits.createdAt'] },
    ...packing,
    webhookFrom: 'rudderstack',
    timeZone: 'UTC',
    sessionIdGap: '1h',
    passiveEvents: ['Email Delivered', 'Email Bounced', 'Push Notification Received', 'Push Notification Bounced'],
    otherEvents: ['page', 'screen', 'identify', 'group', 'alias'],
  },
};
