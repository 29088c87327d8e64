import type { Definitions } from '../../core/business/definitions.js';
import { perRoleList, type RoleLists } from '../../core/business/patterns.js';
import { SPARKIFY } from '../../core/business/sparkify.js';
import type { BusinessSettings, SourceSettings } from '../business-settings.js';
import { EVENT_FIELDS, type PageGuess } from '../config.js';

export interface Preset {
  definitions: Definitions;
  fields: Record<string, string[]>;
  /** Where to look for a summed field that `fields` does not place. */
  pathsOfSum(field: string): string[];
  guessPage?: PageGuess;
}

const sparkify: Preset = {
  definitions: SPARKIFY,
  fields: { ...Object.fromEntries(EVENT_FIELDS.map((field) => [field, [field]])), length: ['length', 'duration'] },
  pathsOfSum: (field) => [field],
};

/** Of eventsim's four topics only page views name their page. The other three are told apart by their fields. */
const eventsim: Preset = {
  ...sparkify,
  fields: { ...sparkify.fields, success: ['success'], auth: ['auth'] },
  guessPage(fieldValue) {
    if (fieldValue('length') !== undefined) return 'NextSong';
    if (fieldValue('success') !== undefined) return 'Login';
    if (fieldValue('auth') === undefined) return undefined;
    // A status change carries the level that the user is leaving.
    if (fieldValue('level') === 'free') return 'Submit Upgrade';
    return fieldValue('level') === 'paid' ? 'Submit Downgrade' : undefined;
  },
};

const segment: Preset = {
  definitions: {
    ...SPARKIFY,
    churnEvents: ['Subscription Cancelled', 'Subscription Canceled'],
    exitEvents: [],
    downgradeEvents: ['Subscription Downgraded'],
    otherEvents: ['identify', 'group', 'alias', 'Signed Up', 'Signed Out'],
    counters: [
      { name: 'page_views', events: ['page', 'screen'], unit: 'page views', meaning: 'Pages and screens viewed' },
      { name: 'sign_ins', events: ['Signed In'], unit: 'sign-ins', meaning: 'Times signed in' },
    ],
    ratios: [],
  },
  fields: {
    ts: ['timestamp', 'originalTimestamp', 'receivedAt'],
    userId: ['userId'],
    page: ['event', 'type'],
    sessionId: ['context.sessionId', 'properties.sessionId'],
    eventId: ['messageId'],
    level: ['context.traits.plan', 'traits.plan'],
    gender: ['context.traits.gender', 'traits.gender'],
    registration: ['context.traits.createdAt', 'traits.createdAt'],
  },
  pathsOfSum: (field) => [`properties.${field}`, field],
};

export const PRESETS = { sparkify, eventsim, segment };

/** A source takes what it does not set from its own preset, and else from the top level. */
export function listsOf(settings: BusinessSettings, source?: SourceSettings): RoleLists {
  const ownPreset = source?.preset && PRESETS[source.preset].definitions;
  const fromOwnPreset = (list: keyof RoleLists) => (ownPreset?.[list].length ? ownPreset[list] : undefined);
  return perRoleList(
    (list) => source?.[list] ?? fromOwnPreset(list) ?? settings[list] ?? PRESETS[settings.preset].definitions[list],
  );
}
