import { amplitude, ga4, mixpanel, posthog } from './analytics.js';
import { revenuecat, stripe } from './billing.js';
import type { PresetText } from './preset-text.js';
import { rudderstack, segment } from './segment.js';
import { snowplow } from './snowplow.js';
import { eventsim, sparkify } from './sparkify.js';

const none: PresetText = { title: 'whatever the config alone describes', notes: [], signatures: [], settings: {} };

export const PRESETS = {
  ...{ sparkify, eventsim, segment, rudderstack, amplitude, mixpanel, posthog, ga4, snowplow },
  ...{ stripe, revenuecat, none },
};

export type PresetName = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as PresetName[];
