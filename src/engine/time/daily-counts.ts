import type { Store } from '../../store/store.js';
import { DAILY_PREFIX, type DailyFigure, sumCounters } from '../records/counters.js';

export type DayCounts = Record<DailyFigure, number>;

const NOTHING: DayCounts = { events: 0, passive: 0, users: 0, cancellations: 0 };
const PREFIXES = Object.entries(DAILY_PREFIX) as [DailyFigure, string][];

/** What has arrived for each day of event time, from every source. Judgements about time are made from this. */
export class DailyCounts {
  /** The days that have an event, in order. */
  readonly activeDays: number[];
  /** Without any, as in a log of billing alone, passive events stand in for them as `events`. */
  readonly hasOwnEvents: boolean;
  private readonly byDay: ReadonlyMap<number, DayCounts>;

  constructor(byDay: ReadonlyMap<number, DayCounts> = new Map()) {
    this.hasOwnEvents = [...byDay.values()].some(({ events }) => events > 0);
    this.byDay = this.hasOwnEvents
      ? byDay
      : new Map([...byDay].map(([day, counts]) => [day, { ...counts, events: counts.passive }]));
    this.activeDays = [...this.byDay].flatMap(([day, { events }]) => (events > 0 ? day : [])).sort((a, b) => a - b);
  }

  static fromCounters(counters: Map<string, number>): DailyCounts {
    const byDay = new Map<number, DayCounts>();
    for (const [name, value] of counters) {
      const [figure, prefix] = PREFIXES.find(([, start]) => name.startsWith(start)) ?? [];
      if (!figure || !prefix) continue;
      const day = Number(name.slice(prefix.length));
      byDay.set(day, { ...(byDay.get(day) ?? NOTHING), [figure]: value });
    }
    return new DailyCounts(byDay);
  }

  static async read(store: Store, shards: number[]): Promise<DailyCounts> {
    return DailyCounts.fromCounters(await sumCounters(store, shards));
  }

  on(day: number): DayCounts {
    return this.byDay.get(day) ?? NOTHING;
  }

  daysWith(figure: DailyFigure): number[] {
    return [...this.byDay].flatMap(([day, counts]) => (counts[figure] > 0 ? day : []));
  }

  /** From `firstDay` up to, but not including, `endDay`. Either may be infinite. */
  sum(figure: DailyFigure, firstDay: number, endDay: number): number {
    let total = 0;
    if (endDay - firstDay < this.byDay.size)
      for (let day = firstDay; day < endDay; day++) total += this.on(day)[figure];
    else for (const [day, counts] of this.byDay) if (day >= firstDay && day < endDay) total += counts[figure];
    return total;
  }

  /** -Infinity if there is none. */
  lastActiveBefore(day: number): number {
    return this.activeDays.findLast((active) => active < day) ?? -Infinity;
  }

  /** Infinity if there is none. */
  firstActiveFrom(day: number): number {
    return this.activeDays.find((active) => active >= day) ?? Infinity;
  }
}
