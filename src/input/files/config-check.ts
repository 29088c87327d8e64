import { describePattern, EVERY_EVENT, type EventPattern, eventOf, ROLE_LISTS } from '../../core/business/patterns.js';
import type { Entry } from '../../core/events/entry.js';
import { ROLE } from '../../core/events/roles.js';
import { HOW_TO_JOIN_IDS, LEAST_OVERLAP } from '../../engine/users/findings.js';
import { counted, formatCount } from '../../support/format.js';
import { presetNamed } from '../business/layers.js';
import type { BusinessSettings, SourceSettings } from '../business-settings.js';
import { attributeField, type InputConfig } from '../config.js';
import { pathsIn } from '../mapping/choices.js';
import { conditionField } from '../mapping/conditions.js';
import { normalizeKey } from '../mapping/keys.js';
import { ruleKeyOf } from '../mapping/pages.js';
import { show } from '../problem.js';
import type { FileReport } from './file-report.js';

const isFound = (field: string, files: FileReport[]): boolean => files.some(({ fields }) => field in fields);

function pathWarnings(at: string, own: BusinessSettings | SourceSettings, files: FileReport[]): string[] {
  const stated = [
    ...Object.entries(own.fields ?? {}).map(([field, place]) => ({ key: `fields.${field}`, field, place })),
    ...Object.entries(own.attributes ?? {}).map(([name, place]) => ({
      key: `attributes.${name}`,
      field: attributeField(name),
      place,
    })),
  ];
  return stated.flatMap(({ key, field, place }) => {
    // A source that has a path of its own says nothing about this one.
    const readers = files.filter(({ mapping }) => mapping.fields[field] === place);
    if (readers.length === 0 || pathsIn(place).length === 0 || isFound(field, readers)) return [];
    return `${at}${key} matches nothing: no record has ${pathsIn(place).map(show).join(' or ')}.`;
  });
}

function patternWarning(key: string, pattern: EventPattern, files: FileReport[]): string[] {
  if (eventOf(pattern) === EVERY_EVENT) return [];
  const pages = files
    .flatMap((file) => file.pages)
    .filter(({ name }) => normalizeKey(name) === normalizeKey(eventOf(pattern)));
  const events = pages.reduce((sum, { count }) => sum + count, 0);
  if (events === 0) return [`${key} matches nothing: no event is named ${show(eventOf(pattern))}.`];
  if (typeof pattern === 'string') return [];
  if (pages.some(({ rules }) => rules.some((rule) => rule.count > 0 && rule.key === ruleKeyOf(pattern)))) return [];
  const absent = Object.keys(pattern.where ?? {}).find((path) => !isFound(conditionField(path), files));
  const why =
    absent === undefined
      ? `none of ${counted(events, 'such event')} has those values`
      : `no record has ${show(absent)}`;
  return [`${key} matches nothing: the rule is ${describePattern(pattern)}, but ${why}.`];
}

function ownWarnings(at: string, own: BusinessSettings | SourceSettings, files: FileReport[]): string[] {
  return [
    ...pathWarnings(at, own, files),
    ...ROLE_LISTS.flatMap((list) => (own[list] ?? []).flatMap((pattern) => patternWarning(at + list, pattern, files))),
  ];
}

function passiveWarning({ match, preset, passiveEvents, fields }: SourceSettings, { mapping }: FileReport): string[] {
  const inherits = !preset && !passiveEvents && fields?.page !== undefined;
  if (!inherits || !mapping.lists.passiveEvents.includes(EVERY_EVENT)) return [];
  return [
    `Every event of ${show(match)} is passive, as at the top level. If it is activity, set its passiveEvents: [].`,
  ];
}

function presetWarnings({ preset, presetCounters }: BusinessSettings, files: FileReport[]): string[] {
  const ofPreset = (presetNamed(preset).counters ?? []).flatMap(({ events }) => events.map(eventOf));
  const pages = files.flatMap((file) => file.pages);
  if (!presetCounters || ofPreset.length * pages.length === 0 || pages.some(({ name }) => ofPreset.includes(name)))
    return [];
  return [`No counter of the preset ${preset} matches anything. Set presetCounters: false to leave their columns out.`];
}

/** Finds what a config says that its files do not bear out. */
export class ConfigCheck {
  /** By the `match` of a source of events or periods. */
  private readonly ids = new Map<string | null, { all: Set<string>; leavers: Set<string> }>();

  constructor(private readonly settings: BusinessSettings) {}

  watch = (entry: Entry, { match }: InputConfig): void => {
    if (entry.kind !== 'event' && (entry.kind !== 'row' || !entry.period)) return;
    const ids = this.ids.get(match) ?? { all: new Set(), leavers: new Set() };
    this.ids.set(match, ids);
    ids.all.add(entry.userId);
    if (entry.kind === 'event' && entry.roles & ROLE.churnEvents) ids.leavers.add(entry.userId);
  };

  warnings(files: FileReport[]): string[] {
    const { settings } = this;
    const ofSources = (settings.sources ?? []).flatMap((source, index) => {
      const own = files.filter(({ mapping }) => mapping.match === source.match);
      if (own.length > 0) return [...ownWarnings(`sources.${index}.`, source, own), ...passiveWarning(source, own[0])];
      return `sources.${index} matches nothing: no file is read as ${show(source.match)}.`;
    });
    const ofCounters = (settings.counters ?? []).flatMap(({ name, events, sum }) => [
      ...events.flatMap((pattern) => patternWarning(`The counter ${name}`, pattern, files)),
      ...(sum === undefined || isFound(sum, files)
        ? []
        : [`The sum of the counter ${name} matches nothing: no record has ${show(sum)}.`]),
    ]);
    return [...ownWarnings('', settings, files), ...ofSources, ...ofCounters, ...presetWarnings(settings, files)];
  }

  /** A billing feed whose invoices count as activity makes its own ids look like active users. This sees through that. */
  overlapWarnings(): string[] {
    if (this.ids.size < 2 || this.settings.sources?.some(({ kind }) => kind === 'aliases')) return [];
    return [...this.ids].flatMap(([match, { leavers }]) => {
      const others = [...this.ids].flatMap(([other, { all }]) => (other === match ? [] : all));
      const shared = [...leavers].filter((id) => others.some((all) => all.has(id))).length;
      if (shared >= LEAST_OVERLAP * leavers.size) return [];
      const where = match === null ? 'the files that match no source' : show(match);
      return `Leavers' ids hardly overlap with active users' ids: ${formatCount(shared)} of ${counted(leavers.size, 'leaver')} in ${where} appear in another source. ${HOW_TO_JOIN_IDS}`;
    });
  }
}
