import { knownPages } from '../../core/business/definitions.js';
import {
  describePattern,
  EVERY_EVENT,
  type EventPattern,
  type EventRule,
  eventOf,
  ROLE_LISTS,
} from '../../core/business/patterns.js';
import { ROLE } from '../../core/events/roles.js';
import { type InputConfig, MAX_PAGE_LENGTH } from '../config.js';
import { invalid, Problem } from '../problem.js';
import { testOf } from './conditions.js';
import { normalizeKey } from './keys.js';
import { readText, ValueCache } from './values.js';

/** A rule of one of the lists, or of a counter. */
interface PageRule {
  key: string;
  holds(values: unknown[]): boolean;
  role: number;
  counter?: string;
  /** Events that have met it. */
  count: number;
}

export interface Page {
  name: string;
  known: boolean;
  /** Events that have had it. */
  count: number;
  /** Those that it has whatever its fields hold. */
  roles: number;
  rules: PageRule[];
}

export const ruleKeyOf = (rule: EventRule): string => describePattern({ ...rule, event: normalizeKey(rule.event) });

/** Turns page names as logged into pages as defined, and keeps count of them. */
export class Pages {
  private readonly known = new Map<string, Page>();
  private readonly unknown = new Map<string, Page>();
  private readonly cache = new ValueCache((value) => this.lookUp(value));
  /** Stands for every page. Its roles and rules, which can only be passive, are those that each starts with. */
  private readonly every: Page = { name: EVERY_EVENT, known: false, count: 0, roles: 0, rules: [] };

  constructor(
    private readonly config: InputConfig,
    fieldNames: string[],
  ) {
    const add = (pattern: EventPattern, role: number, counter?: string, to?: Page): void => {
      const page = to ?? (this.known.get(normalizeKey(eventOf(pattern))) as Page);
      if (typeof pattern === 'string') page.roles |= role;
      else page.rules.push({ key: ruleKeyOf(pattern), holds: testOf(pattern, fieldNames), role, counter, count: 0 });
    };
    for (const list of ['passiveEvents', 'campaignEvents'] as const)
      for (const pattern of config.lists[list])
        if (eventOf(pattern) === EVERY_EVENT) add(pattern, ROLE[list], undefined, this.every);
    const pages = knownPages(config.definitions).map((name) => this.newPage(name, true));
    for (const page of pages) this.known.set(normalizeKey(page.name), page);
    for (const list of ROLE_LISTS) for (const pattern of config.lists[list]) add(pattern, ROLE[list]);
    for (const { name, events } of config.definitions.counters) for (const pattern of events) add(pattern, 0, name);
    for (const [logged, defined] of config.otherNames) {
      const page = pages.find(({ name }) => name === defined);
      if (page) this.known.set(normalizeKey(logged), page);
    }
  }

  read(value: unknown): Page | Problem {
    return this.cache.get(value);
  }

  /** For its roles alone. Unlike `read`, it remembers no new name. */
  find(value: unknown): Page {
    return (typeof value === 'string' && this.known.get(normalizeKey(value))) || this.every;
  }

  met(): Page[] {
    return [...new Set(this.known.values()), ...this.unknown.values()].filter(({ count }) => count > 0);
  }

  private newPage(name: string, known: boolean): Page {
    const { roles, rules } = this.every;
    return { name, known: known || roles !== 0, count: 0, roles, rules: [...rules] };
  }

  private lookUp(value: unknown): Page | Problem {
    const name = readText('page', value, MAX_PAGE_LENGTH);
    if (name === null) return new Problem('missing_field', 'page is empty');
    if (name instanceof Problem) return name;
    const page = this.known.get(normalizeKey(name)) ?? this.unknown.get(name);
    if (page) return page;
    const { maxPages } = this.config;
    if (this.unknown.size >= maxPages) {
      const remedy = 'Check that fields.page names the kind of event, or raise --max-pages';
      return invalid('too_many_pages', 'page', value, `past the limit of ${maxPages} unknown page names. ${remedy}`);
    }
    const added = this.newPage(name, false);
    this.unknown.set(name, added);
    return added;
  }
}
