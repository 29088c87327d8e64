import { type Random, seededRandom } from '../../support/random.js';

export interface Track {
  artist: string;
  song: string;
  /** Seconds. */
  length: number;
}

const pairs = (firsts: string[], seconds: string[]): string[] =>
  firsts.flatMap((first) => seconds.map((second) => `${first} ${second}`));

const numbered = (stem: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${stem}${index + 1}`);

const ARTISTS = [
  ...pairs(
    ['The Paper', 'The Velvet', 'Northern', 'Electric', 'The Hollow', 'Sunday', 'Copper', 'The Midnight', 'Static'],
    ['Kettles', 'Ferrymen', 'Postcards', 'Radiators', 'Orchard Band', 'Lampposts', 'Cartographers', 'Umbrellas'],
  ),
  ...['Les Théières Bleues', 'Größenwahn & Söhne', 'Niños del Paraguas', 'Łódź Tram Choir', '紙の灯台'],
];

const SONGS = pairs(
  ['Waiting For', 'Far From', "Don't Wake", 'Letters To', 'Under', 'Goodbye,', 'Dancing With', 'Back To', 'All Of'],
  ['The Harbour', 'Tuesday', 'The Last Tram', 'The Rain (Live)', 'Winter', 'The "Big" Sky', 'Room 12', 'The Tide'],
);

const TRACK_COUNT = 4000;

export const FIRST_NAMES = numbered('First', 500);
export const LAST_NAMES = numbered('Last', 500);

export const LOCATIONS = [
  'New York-Newark-Jersey City, NY-NJ-PA',
  'Los Angeles-Long Beach-Anaheim, CA',
  'Chicago-Naperville-Elgin, IL-IN-WI',
  'Dallas-Fort Worth-Arlington, TX',
  'Boston-Cambridge-Newton, MA-NH',
  'Seattle-Tacoma-Bellevue, WA',
  'Denver-Aurora-Lakewood, CO',
  'Kansas City, MO-KS',
  'Raleigh, NC',
  'Cañon City, CO',
];

const WEBKIT = 'AppleWebKit/537.36 (KHTML, like Gecko)';

/** The Sparkify log keeps literal quotes around any agent that contains a comma. */
export const USER_AGENTS = [
  `"Mozilla/5.0 (Windows NT 6.1; WOW64) ${WEBKIT} Chrome/36.0.1985.125 Safari/537.36"`,
  `"Mozilla/5.0 (Windows NT 6.3; WOW64) ${WEBKIT} Chrome/37.0.2062.94 Safari/537.36"`,
  `"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_9_4) ${WEBKIT} Chrome/36.0.1985.125 Safari/537.36"`,
  `"Mozilla/5.0 (X11; Linux x86_64) ${WEBKIT} Chrome/37.0.2062.94 Safari/537.36"`,
  '"Mozilla/5.0 (iPhone; CPU iPhone OS 7_1_2 like Mac OS X) AppleWebKit/537.51.2 (KHTML, like Gecko) Mobile/11D257"',
  'Mozilla/5.0 (Windows NT 6.1; WOW64; rv:31.0) Gecko/20100101 Firefox/31.0',
];

export const pick = <Item>(items: readonly Item[], random: Random): Item => items[Math.floor(random() * items.length)];

export function inventTracks(): Track[] {
  const random = seededRandom(0, 'tracks');
  return Array.from({ length: TRACK_COUNT }, () => ({
    artist: pick(ARTISTS, random),
    song: pick(SONGS, random),
    // About 250 s on average, with the odd very long one.
    length: Number((100 - 50 * Math.log((1 - random()) * (1 - random()) * (1 - random()))).toFixed(5)),
  }));
}
