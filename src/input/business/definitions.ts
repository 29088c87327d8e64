import { type Definitions, OPTIONAL_PARTS } from '../../core/business/definitions.js';
import { describePattern, type EventPattern, eventOf, perRoleList, ROLE_LISTS } from '../../core/business/patterns.js';
import { SPARKIFY } from '../../core/business/sparkify.js';
import { featuresOf } from '../../core/features/catalog.js';
import { totalsOf } from '../../core/features/measures.js';
import { ChurnstreamError } from '../../support/errors.js';
import { spelledOut } from '../../support/format.js';
import type { BusinessSettings } from '../business-settings.js';
import { EVENT_FIELDS } from '../config.js';
import { isPath } from '../mapping/choices.js';
import { normalizeKey } from '../mapping/keys.js';
import { listsOf, type Preset, presetNamed } from './layers.js';

const SNAKE_CASE = /^[a-z][a-z0-9]*(_[a-z0-9]+)*$/;
const MAX_NAME_LENGTH = 64;
const MAX_ATTRIBUTES = 32;
/** Columns that exports put beside the features. */
export const RESERVED_NAMES = ['user_id', 'churned', 'label', 'risk', 'observed_at', 'as_of'];

export const badSetting = (key: string, problem: string): ChurnstreamError =>
  new ChurnstreamError('bad_setting', `The setting ${key}: ${problem}`);

function refuseTaken(key: string, name: string, definitions: Definitions): void {
  if (/_\d+d$/.test(name)) throw badSetting(key, `expected a name that does not end like a window; got "${name}"`);
  if (RESERVED_NAMES.includes(name) || name in {} || featuresOf(definitions).some((feature) => feature.name === name))
    throw badSetting(key, `"${name}" is taken. Choose another name; presetCounters: false frees those of the preset`);
}

function checkName(key: string, name: string, definitions: Definitions): void {
  if (!SNAKE_CASE.test(name) || name.length > MAX_NAME_LENGTH) {
    throw badSetting(key, `expected a snake_case name of up to ${MAX_NAME_LENGTH} characters; got "${name}"`);
  }
  refuseTaken(key, name, definitions);
}

/** Gives each page one spelling, the first met, since the readers match pages loosely. It also drops repeats. */
function speller(firstMet: string[]): (patterns: EventPattern[]) => EventPattern[] {
  const spellings = new Map(firstMet.map((page) => [normalizeKey(page), page]));
  const spell = (pattern: EventPattern): EventPattern => {
    const event = spellings.get(normalizeKey(eventOf(pattern))) ?? eventOf(pattern);
    spellings.set(normalizeKey(event), event);
    return typeof pattern === 'string' ? event : { ...pattern, event };
  };
  return (patterns) => [...new Map(patterns.map(spell).map((pattern) => [describePattern(pattern), pattern])).values()];
}

const namedIn = (settings: Preset): EventPattern[] => [
  ...[...ROLE_LISTS, 'otherEvents' as const].flatMap((list) => settings[list] ?? []),
  ...(settings.counters ?? []).flatMap(({ events }) => events),
];

/** Whether a config uses any of the keys that came after Sparkify's columns were the only ones. */
function describesBusiness(own: BusinessSettings): boolean {
  const { churnOn, startEvents, passiveEvents, attributes, timeZone, renewalGrace, sources, fields = {} } = own;
  return (
    (churnOn ?? startEvents ?? passiveEvents ?? attributes ?? timeZone ?? renewalGrace ?? sources) !== undefined ||
    Object.entries(fields).some(([field, place]) => field === 'subscriptionId' || !place.every(isPath)) ||
    namedIn(own).some((pattern) => typeof pattern !== 'string')
  );
}

/** The optional parts that the config names, and its preset too unless the business keeps nothing of its counters. */
function partsOf(own: BusinessSettings, preset: Preset): Definitions['parts'] {
  const keepsPreset = own.presetCounters || !describesBusiness(own);
  const everywhere = [own, ...(own.sources ?? []), ...(keepsPreset ? [preset] : [])];
  const maps = (field: string): boolean => everywhere.some(({ fields }) => fields?.[field] !== undefined);
  const downgrade = everywhere.some(({ downgradeEvents = [] }) => downgradeEvents.length > 0);
  const named = {
    level: downgrade || maps('level') || own.paidLevels !== undefined,
    gender: maps('gender'),
    downgrade,
  };
  return OPTIONAL_PARTS.filter((part) => named[part]);
}

function addCounters(definitions: Definitions, { counters = [] }: Preset, spell: ReturnType<typeof speller>): void {
  for (const [index, { name, events, sum, unit, meaning }] of counters.entries()) {
    checkName(`counters.${index}.name`, name, definitions);
    if (EVENT_FIELDS.some((field) => field === sum)) {
      throw badSetting(`counters.${index}.sum`, `expected a field that holds an amount; got "${sum}"`);
    }
    const hasRules = events.some((pattern) => typeof pattern !== 'string');
    const described = events.map(describePattern).join(' or ');
    const what = hasRules ? `the events ${described}` : `${described} events`;
    definitions.counters.push({
      name,
      events: spell(events),
      unit: unit ?? spelledOut(name),
      meaning: meaning ?? `${sum === undefined ? 'Number' : `Total ${sum}`} of ${what}`,
      ...(sum === undefined ? {} : { sum }),
    });
  }
}

function addRatios(definitions: Definitions, { ratios = [] }: Preset): void {
  const totals = totalsOf(definitions).map((total) => total.name);
  for (const [index, ratio] of ratios.entries()) {
    const { name, numerator, denominator, meaning = `${numerator} ÷ ${denominator}` } = ratio;
    checkName(`ratios.${index}.name`, name, definitions);
    for (const part of ['numerator', 'denominator'] as const) {
      if (totals.includes(ratio[part])) continue;
      throw badSetting(`ratios.${index}.${part}`, `expected one of ${totals.join(', ')}; got "${ratio[part]}"`);
    }
    definitions.ratios.push({ name, numerator, denominator, meaning });
  }
}

function addAttributes(definitions: Definitions, own: BusinessSettings): void {
  for (const name of new Set([own, ...(own.sources ?? [])].flatMap(({ attributes = {} }) => Object.keys(attributes)))) {
    if (!/^[a-z]\w*$/i.test(name) || name.length > MAX_NAME_LENGTH)
      throw badSetting(
        `attributes.${name}`,
        `expected a name of up to ${MAX_NAME_LENGTH} letters, digits and underscores`,
      );
    refuseTaken(`attributes.${name}`, name, definitions);
    if (definitions.attributes.push(name) > MAX_ATTRIBUTES)
      throw badSetting('attributes', `expected at most ${MAX_ATTRIBUTES}`);
  }
  if (own.revenue !== undefined && !definitions.attributes.includes(own.revenue)) {
    const known = definitions.attributes.join(', ') || 'there are none';
    throw badSetting('revenue', `expected the name of an attribute (${known}); got "${own.revenue}"`);
  }
}

/** A preset's settings with a team's own laid over them. */
export function definitionsOf(own: BusinessSettings): Definitions {
  const preset = presetNamed(own.preset);
  const { sources = [] } = own;
  const ofSources = sources.flatMap((source) => (source.preset ? presetNamed(source.preset) : []));
  const spell = speller(namedIn(preset).map(eventOf));
  const everyLists = [listsOf(own), ...sources.map((source) => listsOf(own, source))];
  const lists = perRoleList((list) => spell(everyLists.flatMap((each) => each[list])));
  const otherEvents = [preset, own, ...sources, ...ofSources].flatMap((each) => each.otherEvents ?? []);
  const idGaps = [preset, ...ofSources].flatMap(({ sessionIdGap }) => sessionIdGap ?? []);
  const definitions: Definitions = {
    churnOn: own.churnOn ?? 'event',
    ...lists,
    renewalGraceMs: own.renewalGrace ?? 0,
    canReturn: lists.startEvents.length > 0 || sources.some(({ kind }) => kind === 'subscriptions'),
    parts: partsOf(own, preset),
    attributes: [],
    revenue: own.revenue ?? null,
    otherEvents: spell(otherEvents.map(eventOf)).map(eventOf),
    counters: [],
    ratios: [],
    windowsDays: [...new Set(own.windows)].sort((a, b) => a - b),
    sessionGapMs: own.sessionGap,
    sessionIdGapMs: own.sessionIdGap ?? Math.min(SPARKIFY.sessionIdGapMs, ...idGaps),
  };
  for (const settings of own.presetCounters ? [preset, own] : [own]) {
    addCounters(definitions, settings, spell);
    addRatios(definitions, settings);
  }
  addAttributes(definitions, own);
  return definitions;
}
