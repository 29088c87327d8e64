import { SPARKIFY } from '../../core/business/sparkify.js';
import { EVENT_FIELDS } from '../config.js';
import type { PresetText } from './preset-text.js';

const { churnEvents, exitEvents, downgradeEvents, otherEvents, counters, ratios } = SPARKIFY;
const fields = { ...Object.fromEntries(EVENT_FIELDS.map((field) => [field, field])), length: ['length', 'duration'] };

export const sparkify: PresetText = {
  title: "Sparkify's log",
  notes: ["It also reads eventsim's page_view_events."],
  signatures: [],
  settings: { fields, churnEvents, exitEvents, downgradeEvents, otherEvents, counters, ratios },
};

export const eventsim: PresetText = {
  title: "eventsim's topics, which repeat its page views but show no cancellation",
  notes: [
    'Only page views name their page. The other three topics are told apart by their fields.',
    'Read either page_view_events or the other three, since they repeat each other.',
    'A status change carries the level that the user is leaving.',
  ],
  signatures: [],
  settings: {
    ...sparkify.settings,
    fields: {
      ...fields,
      page: [
        'page',
        { value: 'NextSong', unless: { length: null, duration: null, song: null } },
        { value: 'Login', unless: { success: null } },
        { value: 'Submit Upgrade', where: { level: 'free' }, unless: { auth: null } },
        { value: 'Submit Downgrade', where: { level: 'paid' }, unless: { auth: null } },
      ],
    },
  },
};
