import { normalizeKey } from '../mapping/keys.js';
import type { PresetName } from '../presets/catalog.js';
import type { Column, Profile } from './profile.js';

export interface KnownLog {
  preset: PresetName;
  title: string;
  /** Whether the preset says what the events mean, or only where the fields are. */
  describesEvents: boolean;
  matches(column: (path: string) => Column | undefined): unknown;
}

/** The first that matches wins. */
const KNOWN_LOGS: KnownLog[] = [
  {
    preset: 'sparkify',
    title: "Sparkify's log",
    describesEvents: true,
    matches: (column) =>
      ['ts', 'userId', 'page'].every(column) &&
      (column('page')?.values.has('NextSong') || ['itemInSession', 'level'].every(column)),
  },
  {
    preset: 'eventsim',
    title: "eventsim's topics, which repeat its page views but show no cancellation",
    describesEvents: true,
    matches: (column) => ['ts', 'userId', 'itemInSession', 'level'].every(column),
  },
  {
    preset: 'segment',
    title: 'Segment calls',
    describesEvents: false,
    matches: (column) =>
      ['timestamp', 'originalTimestamp', 'receivedAt'].some(column) &&
      ['userId', 'messageId'].every(column) &&
      column('type')?.shareMatching(/^(track|identify|page|screen|group|alias)$/),
  },
];

/** Finds a path as loosely as the readers do. */
export const columnAt = ({ columns }: Profile, wanted: string): Column | undefined =>
  columns.find(({ path }) => normalizeKey(path) === normalizeKey(wanted));

export const recognise = (profile: Profile): KnownLog | undefined =>
  KNOWN_LOGS.find(({ matches }) => matches((path) => columnAt(profile, path)));
