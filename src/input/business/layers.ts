import { EVERY_EVENT, type EventPattern, perRoleList, type RoleLists } from '../../core/business/patterns.js';
import { resolveSettings } from '../../support/settings/resolve.js';
import { type BusinessSettings, businessSettings, type SourceSettings } from '../business-settings.js';
import { PRESETS, type PresetName } from '../presets/catalog.js';

/** A preset as read. It goes through the same schemas as a config, so it holds nothing that a user could not write. */
export type Preset = Partial<BusinessSettings>;

const read = new Map<PresetName, Preset>();

export function presetNamed(name: PresetName): Preset {
  const preset =
    read.get(name) ?? resolveSettings(businessSettings, { file: { name, values: PRESETS[name].settings } });
  read.set(name, preset);
  return preset;
}

/** What applies to a source, the weakest first: the top level's preset and settings, then its own two. */
export function layersOf(settings: BusinessSettings, source?: SourceSettings): Omit<Preset, 'sources'>[] {
  const own = source ? [source.preset ? presetNamed(source.preset) : {}, source] : [];
  return [presetNamed(settings.preset), settings, ...own];
}

/** What a preset knows to be passive stays so beside the events that are listed with it, unless that list is empty. */
function passiveEventsOf(settings: BusinessSettings, source?: SourceSettings): EventPattern[] {
  const preset = source ? source.preset : settings.preset;
  const own = (source ?? settings).passiveEvents;
  if (!preset) return own ?? passiveEventsOf(settings);
  if (own?.length === 0) return [];
  // That all of the top level's events are passive says nothing of another vendor's.
  const listed = own ?? (settings.passiveEvents ?? []).filter((pattern) => pattern !== EVERY_EVENT);
  return [...(presetNamed(preset).passiveEvents ?? []), ...listed];
}

/** A source takes each list that it does not set from its own preset, and else from the top level. */
export function listsOf(settings: BusinessSettings, source?: SourceSettings): RoleLists {
  const layers = layersOf(settings, source);
  const lists = perRoleList((list) => layers.findLast((layer) => layer[list])?.[list] ?? []);
  return { ...lists, passiveEvents: passiveEventsOf(settings, source) };
}
