import { SOURCE_KEYS } from '../business-settings.js';
import { isPlainObject } from '../mapping/nested.js';
import { PRESETS, type PresetName } from '../presets/catalog.js';
import { Block, Items, type Line, yamlText } from './yaml-text.js';

const SHORT_LIST = 5;

/** One field, rule or counter to a line. */
function laidOut(value: unknown, depth = 0): unknown {
  if (isPlainObject(value) && depth === 0)
    return new Block(Object.entries(value).map(([key, inner]) => ({ key, value: laidOut(inner, 1) })));
  const isLong = Array.isArray(value) && (value.length > SHORT_LIST || value.some(isPlainObject));
  return isLong ? new Items(value.map((item) => ({ value: item }))) : value;
}

/** A config that reads as the preset does. With `match` it is a source, which brings no counters. */
export function presetYaml(name: PresetName, match?: string): string {
  const { title, notes, settings } = PRESETS[name];
  const lines = Object.entries(settings).map(([key, value]): Line => ({ key, value: laidOut(value) }));
  const none = { key: 'preset', value: 'none' };
  const heading = [`The preset ${name}, for ${title}. Change it, and give it as --config.`, ...notes];
  if (match === undefined) return yamlText(heading, [none, ...lines]);
  const source = [{ key: 'match', value: match }, none, ...lines.filter(({ key = '' }) => SOURCE_KEYS.includes(key))];
  return yamlText(heading, [
    ...lines.filter(({ key }) => key === 'sessionIdGap'),
    { key: 'sources', value: new Items([{ value: new Block(source) }]) },
  ]);
}
