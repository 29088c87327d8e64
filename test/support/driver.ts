import { SPARKIFY } from '../../src/core/business/sparkify.js';
import type { Entry } from '../../src/core/events/entry.js';
import { EntryList } from '../../src/core/events/entry-list.js';
import type { Batch } from '../../src/engine/apply/batch.js';
import { Engine, type EngineOptions } from '../../src/engine/engine.js';
import { featureTable } from '../../src/engine/queries/feature-table.js';
import { viewOverview } from '../../src/engine/queries/overview.js';
import { rankingQuerySchema, viewRanking } from '../../src/engine/queries/ranking.js';
import { type UserView, viewUsers } from '../../src/engine/queries/user.js';
import { MemoryStore } from '../../src/store/memory.js';
import type { Store } from '../../src/store/store.js';
import { dayOf } from '../../src/support/time.js';

export function batchOf(source: string, from: number, entries: Entry[]): Batch {
  return {
    source,
    from,
    to: from + entries.length,
    entries: EntryList.of(entries.map((entry, i) => ({ ...entry, offset: from + i }))),
    locate: ({ offset }) => `${source} offset ${offset}`,
  };
}

/** The real engine with a hand-moved wall clock and partitions that need no broker. */
export class Driver {
  engine!: Engine;
  wall = Date.UTC(2024, 0, 1);
  /** How many messages each partition has, applied or not. */
  readonly ends = new Map<string, number>();
  private readonly sent = new Map<string, number>();

  constructor(readonly store: Store) {}

  static async open(options: EngineOptions = {}, store: Store = new MemoryStore()) {
    const driver = new Driver(store);
    const settings = { shards: 4, ...options.settings };
    driver.engine = await Engine.open(store, {
      definitions: SPARKIFY,
      wallTime: () => driver.wall,
      ...options,
      settings,
    });
    return driver;
  }

  send(entries: Entry[], source = 'p0') {
    const batch = batchOf(source, this.sent.get(source) ?? 0, entries);
    this.sent.set(source, batch.to);
    this.ends.set(source, Math.max(batch.to, this.ends.get(source) ?? 0));
    return this.engine.apply([batch]);
  }

  /** Lets wall time pass, then does what a running worker does each second. */
  async tick(afterMs = 0) {
    this.wall += afterMs;
    await this.engine.tick([...this.ends].map(([source, end]) => ({ source, start: 0, end })));
    await this.engine.closeDue({ review: true });
  }

  /** Waits until every partition counts as idle. */
  settle() {
    return this.tick(10_000);
  }

  /** Feeds time-ordered entries a day at a time, as a file is replayed. */
  async replay(entries: Entry[]) {
    const timeOf = (i: number) => (entries[i] as { ts: number }).ts;
    for (let from = 0, to = 0; from < entries.length; from = to) {
      while (to < entries.length && dayOf(timeOf(to)) === dayOf(timeOf(from))) to++;
      await this.engine.advanceTo(timeOf(from));
      await this.send(entries.slice(from, to));
    }
    await this.engine.advanceTo(timeOf(entries.length - 1));
  }

  get closedDay() {
    return this.engine.context.scorers.current.scoring.day;
  }

  async user(userId: string) {
    return (await viewUsers(this.engine, [userId]))[0] as UserView;
  }

  ranking(query: object = {}) {
    return viewRanking(this.engine, rankingQuerySchema.parse(query));
  }

  overview() {
    return viewOverview(this.engine);
  }

  async table(asOf?: number) {
    const rows = [];
    for await (const page of featureTable(this.engine, asOf)) rows.push(...page);
    return rows;
  }
}
