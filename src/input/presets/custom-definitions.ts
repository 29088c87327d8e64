import {
  type CounterDefinition,
  type Definitions,
  knownPages,
  type RatioDefinition,
} from '../../core/business/definitions.js';
import { featuresOf } from '../../core/features/catalog.js';
import { totalsOf } from '../../core/features/measures.js';
import { ChurnstreamError } from '../../support/errors.js';
import { EVENT_FIELDS } from '../config.js';
import { normalizeKey } from '../mapping/keys.js';

interface Customisation {
  churnEvents?: string[];
  exitEvents?: string[];
  downgradeEvents?: string[];
  otherEvents?: string[];
  counters?: (Partial<CounterDefinition> & Pick<CounterDefinition, 'name' | 'events'>)[];
  ratios?: (Partial<RatioDefinition> & Omit<RatioDefinition, 'meaning'>)[];
  presetCounters: boolean;
  windows: number[];
  sessionGap: number;
  sessionIdGap: number;
}

const SNAKE_CASE = /^[a-z][a-z0-9]*(_[a-z0-9]+)*$/;
const MAX_NAME_LENGTH = 64;
/** Columns that exports put beside the features, and the one snake_case name that every object inherits. */
const RESERVED_NAMES = ['user_id', 'churned', 'label', 'risk', 'observed_at', 'as_of', 'status', 'constructor'];

export const badSetting = (key: string, problem: string): ChurnstreamError =>
  new ChurnstreamError('bad_setting', `The setting ${key}: ${problem}`);

function checkName(key: string, name: string, definitions: Definitions): void {
  if (!SNAKE_CASE.test(name) || name.length > MAX_NAME_LENGTH) {
    throw badSetting(key, `expected a snake_case name of up to ${MAX_NAME_LENGTH} characters; got "${name}"`);
  }
  if (/_\d+d$/.test(name)) throw badSetting(key, `expected a name that does not end like a window; got "${name}"`);
  if (RESERVED_NAMES.includes(name) || featuresOf(definitions).some((feature) => feature.name === name)) {
    throw badSetting(key, `"${name}" is taken. Choose another name; presetCounters: false frees those of the preset`);
  }
}

/** Gives each page one spelling, the first met, since the readers match pages loosely. */
function speller(firstMet: string[]): (pages: string[]) => string[] {
  const spellings = new Map(firstMet.map((page) => [normalizeKey(page), page]));
  const spell = (page: string): string => {
    const spelling = spellings.get(normalizeKey(page)) ?? page;
    spellings.set(normalizeKey(page), spelling);
    return spelling;
  };
  return (pages) => [...new Set(pages.map(spell))];
}

/** A preset's definitions with a team's own laid over them. */
export function definitionsOf(preset: Definitions, own: Customisation): Definitions {
  const spell = speller(knownPages(preset));
  const definitions: Definitions = {
    churnEvents: spell(own.churnEvents ?? preset.churnEvents),
    exitEvents: spell(own.exitEvents ?? preset.exitEvents),
    downgradeEvents: spell(own.downgradeEvents ?? preset.downgradeEvents),
    otherEvents: spell([...preset.otherEvents, ...(own.otherEvents ?? [])]),
    counters: own.presetCounters ? [...preset.counters] : [],
    ratios: own.presetCounters ? [...preset.ratios] : [],
    windowsDays: [...new Set(own.windows)].sort((a, b) => a - b),
    sessionGapMs: own.sessionGap,
    sessionIdGapMs: own.sessionIdGap,
  };
  for (const [index, { name, events, sum, unit, meaning }] of (own.counters ?? []).entries()) {
    checkName(`counters.${index}.name`, name, definitions);
    if (EVENT_FIELDS.some((field) => field === sum)) {
      throw badSetting(`counters.${index}.sum`, `expected a field that holds an amount; got "${sum}"`);
    }
    definitions.counters.push({
      name,
      events: spell(events),
      unit: unit ?? name.replaceAll('_', ' '),
      meaning: meaning ?? `${sum === undefined ? 'Number' : `Total ${sum}`} of ${events.join(' or ')} events`,
      ...(sum === undefined ? {} : { sum }),
    });
  }
  const totals = totalsOf(definitions).map((total) => total.name);
  for (const [index, ratio] of (own.ratios ?? []).entries()) {
    const { name, numerator, denominator } = ratio;
    checkName(`ratios.${index}.name`, name, definitions);
    for (const part of ['numerator', 'denominator'] as const) {
      if (totals.includes(ratio[part])) continue;
      throw badSetting(`ratios.${index}.${part}`, `expected one of ${totals.join(', ')}; got "${ratio[part]}"`);
    }
    definitions.ratios.push({
      name,
      numerator,
      denominator,
      meaning: ratio.meaning ?? `${numerator} ÷ ${denominator}`,
    });
  }
  return definitions;
}
