import { type PresetText, words } from './preset-text.js';

export const amplitude: PresetText = {
  title: 'an Amplitude export',
  notes: ['A session_id of -1 means none. event_id counts for each device, so it is uuid that marks duplicates.'],
  signatures: [
    ['event_type', 'event_time', 'amplitude_id'],
    ['event_type', 'event_time', 'uuid', 'device_id', 'session_id'],
  ],
  settings: {
    fields: {
      ts: 'event_time',
      userId: 'user_id',
      page: 'event_type',
      sessionId: { path: 'session_id', none: -1 },
      eventId: ['uuid', '$insert_id'],
    },
    sumsIn: 'event_properties',
    timeZone: 'UTC',
    sessionIdGap: '1h',
    passiveEvents: [
      ...words('$identify $groupidentify $exposure $impression'),
      ...words('Exposure Assignment Impression').map((name) => `[Experiment] ${name}`),
      '[Amplitude] Merged User',
    ],
    otherEvents: ['session_start', 'session_end', '[Amplitude] Page Viewed'],
  },
};

const deviceIds = (path: string) => [{ startsWith: '$device:' }, { sameAs: path }];

export const mixpanel: PresetText = {
  title: 'a Mixpanel export',
  notes: [
    'It reads the raw export and the JSON pipelines. A distinct_id that names a device is logged out.',
    "Projects from before January 2023 export times shifted to the project's zone. For one, set epochZone.",
    "Under Original ID Merge, a known user's distinct_id may be a device id. Join the two with an aliases source.",
  ],
  signatures: [
    ['event', 'properties.distinct_id', 'properties.time'],
    ['event_name', 'distinct_id', 'insert_id', 'time'],
    ['mp_event_name', 'distinct_id', 'time'],
  ],
  settings: {
    fields: {
      ts: ['properties.time', 'time'],
      userId: [
        ...['properties.$user_id', '$user_id', 'user_id', 'mp_user_id'],
        { path: 'properties.distinct_id', none: deviceIds('properties.$device_id') },
        { path: 'distinct_id', none: [...deviceIds('device_id'), { sameAs: '$device_id' }] },
      ],
      page: ['event', 'event_name', 'mp_event_name'],
      eventId: ['properties.$insert_id', '$insert_id', 'insert_id', 'mp_insert_id'],
    },
    duplicateKey: ['eventId', 'page', 'ts'],
    sumsIn: 'properties',
    timeZone: 'UTC',
    passiveEvents: words('$identify $create_alias $merge $experiment_started $campaign_delivery'),
    otherEvents: ['$mp_web_page_view'],
  },
};

/** Server libraries make up ids such as `$company_7` for events that are about a group. */
const postHogUser = (path: string) => ({
  path,
  none: [{ startsWith: '$' }, { sameAs: 'properties.$device_id' }],
  unless: { 'properties.$is_identified': false },
});

export const posthog: PresetText = {
  title: 'a PostHog export',
  notes: [
    'properties and person_properties may be objects or JSON text.',
    "A visitor, whose distinct_id is the device's or who is not identified, is logged out.",
  ],
  signatures: [
    ['event', 'distinct_id', 'timestamp', 'uuid'],
    ['event', 'distinct_id', 'timestamp', 'properties.$lib'],
  ],
  settings: {
    fields: {
      ts: 'timestamp',
      userId: [postHogUser('distinct_id'), postHogUser('properties.distinct_id')],
      page: 'event',
      sessionId: ['properties.$session_id', '$session_id'],
      eventId: 'uuid',
    },
    batch: { path: 'batch' },
    sumsIn: 'properties',
    timeZone: 'UTC',
    sessionIdGap: '1h',
    passiveEvents: [
      ...words('$identify $set $set_once $create_alias $merge_dangerously $groupidentify $feature_flag_called'),
      ...words('$opt_in $capture_metrics $csp_violation $exception $web_vitals'),
      'survey shown',
    ],
    otherEvents: words('$pageview $pageleave $screen $autocapture $rageclick'),
  },
};

export const ga4: PresetText = {
  title: "Google Analytics 4's BigQuery export",
  notes: [
    'A path such as event_params.value or user_properties.plan finds that key in the list.',
    'Events have no id, so leave out an intraday table once its day is complete.',
    'session_start and user_engagement count as activity unless you add them to passiveEvents.',
  ],
  signatures: [
    ['event_name', 'event_timestamp', 'user_pseudo_id'],
    ['event_name', 'event_timestamp', 'event_params.ga_session_id'],
  ],
  settings: {
    fields: {
      ts: 'event_timestamp',
      userId: 'user_id',
      page: 'event_name',
      sessionId: ['event_params.ga_session_id', 'ga_session_id'],
    },
    sumsIn: 'event_params',
    timeZone: 'UTC',
    sessionIdGap: '1h',
    passiveEvents: words(`
      notification_receive notification_dismiss app_remove app_clear_data os_update app_exception app_store_refund
      app_store_subscription_renew app_store_subscription_cancel app_store_subscription_convert`),
    otherEvents: words('session_start first_visit first_open user_engagement page_view screen_view scroll app_update'),
  },
};
