import { type Definitions, knownPages, summedFields } from '../../core/business/definitions.js';
import { ROLE_LISTS, type RoleLists } from '../../core/business/patterns.js';
import type { BusinessSettings, SourceSettings } from '../business-settings.js';
import { attributeField, type Choice, EVENT_FIELDS, type Mapping, type SourceKind } from '../config.js';
import { pathsConsulted } from '../mapping/choices.js';
import { conditionField, conditionPaths } from '../mapping/conditions.js';
import { keyPaths } from '../mapping/duplicate-key.js';
import { normalizeKey } from '../mapping/keys.js';
import { badSetting } from './definitions.js';
import { layersOf, listsOf } from './layers.js';

type Places = Record<string, Choice[]>;
/** How a source's records are packed, and who sends them. */
type Packing = Pick<Mapping, 'columns' | 'batch' | 'ignore' | 'duplicateKey' | 'webhookFrom' | 'epochZone'>;

const REQUIRED_FIELDS = ['ts', 'userId', 'page'];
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
  const mappable = kind === 'events' ? [...EVENT_FIELDS, 'subscriptionId', 'pageAlias', ...summed] : TABLE_FIELDS[kind];
  const stray = Object.keys((source ?? settings).fields ?? {}).find((field) => !mappable.includes(field));
  if (stray !== undefined) {
    const sums = kind === 'events' ? ', or a field that a counter sums' : '';
    throw badSetting(`${at}fields.${stray}`, `expected one of ${mappable.join(', ')}${sums}`);
  }
  const sumsIn = ownLayers(settings, source).findLast((layer) => layer.sumsIn)?.sumsIn;
  const places: Places = Object.assign(
    Object.fromEntries(summed.map((field) => [field, sumsIn ? [`${sumsIn}.${field}`, field] : [field]])),
    ...layersOf(settings, source).map(({ fields }) => fields),
  );
  const isLeftOut = (field: string): boolean =>
    ['level', 'gender'].includes(field) && !definitions.parts.some((part) => part === field);
  return Object.fromEntries(
    mappable
      .filter((field) => kind !== 'events' || REQUIRED_FIELDS.includes(field) || (places[field] && !isLeftOut(field)))
      .map((field) => [field, places[field] ?? [field]]),
  );
}

/** A table, or a source with a preset of its own, is not packed as the top level's records are. */
function ownLayers(settings: BusinessSettings, source?: SourceSettings) {
  const layers = layersOf(settings, source);
  return source?.preset || (source?.kind ?? 'events') !== 'events' ? layers.slice(2) : layers;
}

function packingOf(settings: BusinessSettings, source?: SourceSettings): Packing {
  const layers = ownLayers(settings, source);
  const last = <Key extends keyof Packing>(key: Key) => layers.findLast((layer) => layer[key])?.[key] as Packing[Key];
  const filled = (names?: string[]) => (names?.length ? names : undefined);
  return {
    columns: filled(last('columns')),
    batch: last('batch'),
    ignore: last('ignore'),
    duplicateKey: filled(last('duplicateKey')),
    webhookFrom: last('webhookFrom'),
    epochZone: last('epochZone'),
  };
}

function attributePlaces(settings: BusinessSettings, source?: SourceSettings): Places {
  const inherited = source?.kind === 'aliases' ? {} : settings.attributes;
  const places = Object.entries({ ...inherited, ...source?.attributes });
  return Object.fromEntries(places.map(([name, place]) => [attributeField(name), place]));
}

function rulePaths({ counters }: Definitions, lists: RoleLists): string[] {
  const patterns = [...ROLE_LISTS.flatMap((list) => lists[list]), ...counters.flatMap(({ events }) => events)];
  return patterns.flatMap((pattern) => (typeof pattern === 'string' ? [] : conditionPaths(pattern)));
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
  const packing = packingOf(settings, source);
  const places = { ...fieldPlaces(definitions, settings, source, at), ...attributePlaces(settings, source) };
  const consulted = [
    ...(kind === 'events' ? rulePaths(definitions, lists) : []),
    ...Object.values(places).flat().flatMap(pathsConsulted),
    ...(packing.ignore ?? []).flatMap(conditionPaths),
    ...keyPaths(packing.duplicateKey),
    ...(packing.batch ? [packing.batch.path] : []),
  ];
  const timeZone = layersOf(settings, source).findLast((layer) => layer.timeZone)?.timeZone;
  const mayMeetAliases = source && settings.sources?.some((other) => other.kind === 'aliases');
  return {
    match: source?.match ?? null,
    kind,
    ids: source?.ids ?? (mayMeetAliases ? 'either' : 'users'),
    preset: source?.preset ?? settings.preset,
    fields: { ...places, ...Object.fromEntries(consulted.map((path) => [conditionField(path), [path]])) },
    lists,
    otherNames: [...otherNamesOf(definitions, settings.events), ...otherNamesOf(definitions, source?.events, at)],
    timeZone: timeZone === 'UTC' ? undefined : timeZone,
    ...packing,
  };
}
