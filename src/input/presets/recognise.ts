import { normalizeKey } from '../mapping/keys.js';
import { PRESET_NAMES, PRESETS, type PresetName } from './catalog.js';

const everySettings = Object.values(PRESETS).map(({ settings }) => settings);

/** The columns of exports that have no header. */
export const KNOWN_COLUMNS = everySettings.flatMap(({ columns }) => (columns ? [columns] : []));
export const KNOWN_BATCHES = [...new Set(everySettings.flatMap(({ batch }) => batch?.path ?? []))];

/** The presets that read records with these paths. The one whose signature says the most comes first. */
export function presetsFor(paths: Iterable<string>): PresetName[] {
  const found = new Set(Array.from(paths, normalizeKey));
  const strengthOf = (name: PresetName): number =>
    Math.max(
      0,
      ...PRESETS[name].signatures.map((all) => (all.every((path) => found.has(normalizeKey(path))) ? all.length : 0)),
    );
  return PRESET_NAMES.filter(strengthOf).sort((a, b) => strengthOf(b) - strengthOf(a));
}
