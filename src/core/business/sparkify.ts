import { HOUR_MS, MINUTE_MS } from '../../support/time.js';
import { type CounterDefinition, type Definitions, OPTIONAL_PARTS, type RatioDefinition } from './definitions.js';

function count(name: string, page: string, unit: string, meaning: string): CounterDefinition {
  return { name, events: [page], unit, meaning };
}

function visits(page: string): CounterDefinition {
  return count(`${page.toLowerCase()}_visits`, page, `visits to ${page}`, `Visits to the ${page} page`);
}

function perSession(numerator: string, subject: string): RatioDefinition {
  return { name: `${numerator}_per_session`, numerator, denominator: 'sessions', meaning: `${subject} per session` };
}

export const SPARKIFY: Definitions = {
  churnOn: 'event',
  churnEvents: ['Cancellation Confirmation'],
  exitEvents: ['Cancel'],
  downgradeEvents: ['Submit Downgrade'],
  startEvents: [],
  passiveEvents: [],
  campaignEvents: [],
  renewalGraceMs: 0,
  canReturn: false,
  parts: [...OPTIONAL_PARTS],
  attributes: [],
  revenue: null,
  otherEvents: ['About', 'Login', 'Logout', 'Register', 'Submit Registration', 'Save Settings'],
  counters: [
    count('songs', 'NextSong', 'songs', 'Songs played'),
    { ...count('listening_seconds', 'NextSong', 'seconds of listening', 'Length of the songs played'), sum: 'length' },
    count('thumbs_up', 'Thumbs Up', 'thumbs up', 'Thumbs up given'),
    count('thumbs_down', 'Thumbs Down', 'thumbs down', 'Thumbs down given'),
    count('playlist_adds', 'Add to Playlist', 'playlist adds', 'Songs added to a playlist'),
    count('friends_added', 'Add Friend', 'friends added', 'Friends added'),
    count('ads', 'Roll Advert', 'ads', 'Ads played'),
    count('errors', 'Error', 'errors', 'Error pages shown'),
    ...['Home', 'Help', 'Settings', 'Upgrade', 'Downgrade'].map(visits),
    count('upgrades_submitted', 'Submit Upgrade', 'upgrades', 'Upgrades submitted'),
  ],
  ratios: [
    perSession('songs', 'Songs'),
    perSession('thumbs_up', 'Thumbs up'),
    perSession('thumbs_down', 'Thumbs down'),
    perSession('ads', 'Ads'),
  ],
  windowsDays: [7, 30],
  sessionGapMs: 30 * MINUTE_MS,
  sessionIdGapMs: 24 * HOUR_MS,
};
