import { knownPages } from '../../core/business/definitions.js';
import {
  describePattern,
  type EventPattern,
  type EventRule,
  eventOf,
  ROLE_LISTS,
} from '../../core/business/patterns.js';
import { ROLE } from '../../core/events/roles.js';
import { type InputConfig, MAX_PAGE_LENGTH } from '../config.js';
import { invalid, Problem } from '../problem.js';
import { conditionsOf } from './conditions.js';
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

const newPage = (name: string, known: boolean): Page => ({ name, known, count: 0, roles: 0, rules: [] });

export const ruleKeyOf = (rule: EventRule): string => describePattern({ ...rule, event: normalizeKey(rule.event) });

/** Turns page names as logged into pages as defined, and keeps count of them. */
export class Pages {
  private readonly known = new Map<string, Page>();
  private readonly unknown = new Map<string, Page>();
  private readonly cache = new ValueCache((value) => this.lookUp(value));

  constructor(
    private readonly config: InputConfig,
    fieldNames: string[],
  ) {
    const pages = knownPages(config.definitions).map((name) => newPage(name, true));
    for (const page of pages) this.known.set(normalizeKey(page.name), page);
    const add = (pattern: EventPattern, role: number, counter?: string): void => {
      const page = this.known.get(normalizeKey(eventOf(pattern))) as Page;
      if (typeof pattern === 'string') page.roles |= role;
      else
        page.rules.push({ key: ruleKeyOf(pattern), holds: conditionsOf(pattern, fieldNames), role, counter, count: 0 });
    };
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

  /** Null for a value that names no known page. Unlike `read`, it remembers no new name. */
  find(value: unknown): Page | null {
    return typeof value === 'string' ? (this.known.get(normalizeKey(value)) ?? null) : null;
  }

  met(): Page[] {
    return [...new Set(this.known.values()), ...this.unknown.values()].filter(({ count }) => count > 0);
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
    const added = newPage(name, false);
    this.unknown.set(name, added);
    return added;
  }
}
