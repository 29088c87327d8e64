import { knownPages } from '../../core/business/definitions.js';
import { type InputConfig, MAX_PAGE_LENGTH } from '../config.js';
import { invalid, Problem } from '../problem.js';
import { normalizeKey } from './keys.js';
import { readText, ValueCache } from './values.js';

export interface Page {
  name: string;
  known: boolean;
  /** Events that have had it. */
  count: number;
}

/** Turns page names as logged into pages as defined, and keeps count of them. */
export class Pages {
  private readonly known = new Map<string, Page>();
  private readonly unknown = new Map<string, Page>();
  private readonly cache = new ValueCache((value) => this.lookUp(value));

  constructor(private readonly config: InputConfig) {
    const pages = knownPages(config.definitions).map((name): Page => ({ name, known: true, count: 0 }));
    for (const page of pages) this.known.set(normalizeKey(page.name), page);
    for (const [logged, defined] of config.aliases) {
      const page = pages.find(({ name }) => name === defined);
      if (page) this.known.set(normalizeKey(logged), page);
    }
  }

  read(value: unknown): Page | Problem {
    return this.cache.get(value);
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
    const added = { name, known: false, count: 0 };
    this.unknown.set(name, added);
    return added;
  }
}
