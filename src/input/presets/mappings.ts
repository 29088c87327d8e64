import { type Definitions, knownPages, summedFields } from '../../core/business/definitions.js';
import { ROLE_LISTS, type RoleLists } from '../../core/business/patterns.js';
import type { BusinessSettings, Place, SourceSettings } from '../business-settings.js';
import { attributeField, EVENT_FIELDS, type Mapping, type SourceKind, WEBHOOK_VENDORS } from '../config.js';
import { conditionField } from '../mapping/conditions.js';
import { normalizeKey } from '../mapping/keys.js';
import { badSetting } from './custom-definitions.js';
import { listsOf, PRESETS } from './presets.js';

type Places = Record<string, Place>;

const TABLE_FIELDS: Record<Exclude<SourceKind, 'events'>, string[]> = {
  users: ['userId', 'ts'],
  subscriptions: ['userId', 'subscriptionId', 'start', 'end'],
  aliases: ['userId', 'alias'],
};

function fieldPlaces(
  definitions: Definitions,
  settings: BusinessSettings,
  source: SourceSettings | undefined,
  at: string,
): Places {
  const kind = source?.kind ?? 'events';
  const summed = summedFields(definitions);
  const mappable = kind === 'events' ? [...EVENT_FIELDS, 'subscriptionId', ...summed] : TABLE_FIELDS[kind];
  const stray = Object.keys((source ?? settings).fields ?? {}).find((field) => !mappable.includes(field));
  if (stray !== undefined) {
    const sums = kind === 'events' ? ', or a field that a counter sums' : '';
    throw badSetting(`${at}fields.${stray}`, `expected one of ${mappable.join(', ')}${sums}`);
  }
  const preset = PRESETS[source?.preset ?? settings.preset];
  const places: Places = {
    ...Object.fromEntries(summed.map((field) => [field, preset.pathsOfSum(field)])),
    ...PRESETS[settings.preset].fields,
    ...settings.fields,
    ...(source?.preset && preset.fields),
    ...source?.fields,
  };
  if (kind !== 'events') return Object.fromEntries(mappable.map((field) => [field, places[field] ?? [field]]));
  const unwanted = (['level', 'gender'] as const).filter((part) => !definitions.parts.includes(part));
  for (const field of unwanted) delete places[field];
  if (unwanted.length > 0 && !preset.guessPage && !summed.includes('length')) delete places.length;
  return places;
}

function attributePlaces(settings: BusinessSettings, source?: SourceSettings): Places {
  const inherited = source?.kind === 'aliases' ? {} : settings.attributes;
  const places = Object.entries({ ...inherited, ...source?.attributes });
  return Object.fromEntries(places.map(([name, place]) => [attributeField(name), place]));
}

function conditionPlaces({ counters }: Definitions, lists: RoleLists): Places {
  const patterns = [...ROLE_LISTS.flatMap((list) => lists[list]), ...counters.flatMap(({ events }) => events)];
  const paths = patterns.flatMap((pattern) => (typeof pattern === 'string' ? [] : Object.keys(pattern.where)));
  return Object.fromEntries(paths.map((path) => [conditionField(path), [path]]));
}

function otherNamesOf(definitions: Definitions, events: Record<string, string> = {}, at = ''): Mapping['otherNames'] {
  const known = knownPages(definitions);
  return Object.entries(events).map(([logged, meant]) => {
    const defined = known.find((page) => normalizeKey(page) === normalizeKey(meant));
    if (defined !== undefined) return [logged, defined];
    throw badSetting(`${at}events.${logged}`, `expected one of ${known.join(', ')}; got "${meant}"`);
  });
}

/** The mapping of the source with this index, or without one that of everything else. */
export function mappingOf(definitions: Definitions, settings: BusinessSettings, index?: number): Mapping {
  const source = index === undefined ? undefined : settings.sources?.[index];
  const at = source ? `sources.${index}.` : '';
  const kind = source?.kind ?? 'events';
  const unfit = [...ROLE_LISTS, 'otherEvents', 'events'].find((key) => kind !== 'events' && key in (source ?? {}));
  if (unfit) throw badSetting(at + unfit, `a source of kind ${kind} has no events`);
  const lists = listsOf(settings, source);
  const places = Object.entries({
    ...fieldPlaces(definitions, settings, source, at),
    ...attributePlaces(settings, source),
    ...(kind === 'events' && conditionPlaces(definitions, lists)),
  });
  const mayMeetAliases = source && settings.sources?.some((other) => other.kind === 'aliases');
  return {
    match: source?.match ?? null,
    kind,
    ids: source?.ids ?? (mayMeetAliases ? 'either' : 'users'),
    fields: Object.fromEntries(places.map(([field, place]) => [field, Array.isArray(place) ? place : []])),
    fixed: Object.fromEntries(places.flatMap(([field, place]) => (Array.isArray(place) ? [] : [[field, place.value]]))),
    lists,
    otherNames: [...otherNamesOf(definitions, settings.events), ...otherNamesOf(definitions, source?.events, at)],
    guessPage: PRESETS[source?.preset ?? settings.preset].guessPage,
    timeZone: source?.timeZone ?? settings.timeZone,
    columns: undefined,
    webhook: WEBHOOK_VENDORS.find((vendor) => vendor === (source?.preset ?? settings.preset)),
  };
}
