import { EVERY_EVENT } from '../../core/business/patterns.js';
import { presetNamed } from '../business/layers.js';
import { normalizeKey } from '../mapping/keys.js';
import { PRESETS, type PresetName } from '../presets/catalog.js';
import { presetsFor } from '../presets/recognise.js';
import type { Column, Profile } from './profile.js';

export interface KnownLog {
  preset: PresetName;
  title: string;
  /** Whether the preset says what the events mean, or only where the fields are. */
  describesEvents: boolean;
  /** Whether it holds no activity. */
  isBilling: boolean;
}

/** Finds a path as loosely as the readers do. */
export const columnAt = ({ columns }: Profile, wanted: string): Column | undefined =>
  columns.find(({ path }) => normalizeKey(path) === normalizeKey(wanted));

/** Sparkify's keys are too plain to be a signature, so it takes a look at the values too. */
function presetOf(profile: Profile): PresetName | undefined {
  const has = (...paths: string[]): boolean => paths.every((path) => columnAt(profile, path));
  const isEventsim = has('ts', 'userId', 'itemInSession', 'level');
  const playsSongs = has('ts', 'userId') && columnAt(profile, 'page')?.values.has('NextSong');
  if (playsSongs || (isEventsim && has('page'))) return 'sparkify';
  return isEventsim ? 'eventsim' : presetsFor(profile.columns.map(({ path }) => path))[0];
}

export function recognise(profile: Profile): KnownLog | undefined {
  const preset = presetOf(profile);
  if (!preset) return undefined;
  const { passiveEvents = [], exitEvents } = presetNamed(preset);
  const isBilling = passiveEvents.includes(EVERY_EVENT);
  return { preset, title: PRESETS[preset].title, describesEvents: isBilling || exitEvents !== undefined, isBilling };
}
