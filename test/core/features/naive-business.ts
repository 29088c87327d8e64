import { commonActivity, overPeriods, sum } from './naive.js';
import { naiveSubscriptions } from './naive-subscriptions.js';

// A described business worked out the slow and obvious way, from its config and raw records. It shares no code with `src`.
const DAY = 86_400_000;

export interface RawRecord {
  source: string;
  userId: string | null;
  ts?: number;
  page?: string;
  sessionId?: string;
  registration?: number;
  amount?: number;
  subscription?: string;
  start?: number;
  end?: number;
  alias?: string;
  [path: string]: unknown;
}

type Pattern = string | { event: string; where: Record<string, string[]> };
type ListName = 'churnEvents' | 'startEvents' | 'passiveEvents' | 'exitEvents';
type Lists = Partial<Record<ListName, Pattern[]>>;

/** The keys of a config file that the oracle understands. */
export interface Business extends Lists {
  churnOn?: 'event' | 'silence';
  renewalGrace?: `${number}d`;
  presetCounters: false;
  fields?: { subscriptionId: 'subscription' };
  attributes: Record<string, string[]>;
  counters: { name: string; events: Pattern[]; sum?: 'amount' }[];
  sources: ({ match: string; kind?: 'users' | 'subscriptions' | 'aliases' } & Lists)[];
}

const valueAt = (record: object, path: string) => path.split('.').reduce((value, key) => value?.[key], record);

const matchesAny = (record: RawRecord, patterns: Pattern[] = []) =>
  patterns.some((pattern) =>
    typeof pattern === 'string'
      ? pattern === record.page
      : pattern.event === record.page &&
        Object.entries(pattern.where).every(([path, values]) => values.includes(valueAt(record, path))),
  );

/** An undated row holds from always. */
export const timeOf = ({ ts, start }: RawRecord) => ts ?? start ?? -Infinity;

export class Oracle {
  private readonly records: RawRecord[];

  constructor(
    private readonly business: Business,
    records: RawRecord[],
  ) {
    this.records = records.filter(({ userId }) => userId !== null).sort((a, b) => timeOf(a) - timeOf(b) || 0);
  }

  private sourceOf = (record: RawRecord) => this.business.sources.find(({ match }) => match === record.source);
  private kindOf = (record: RawRecord) => this.sourceOf(record)?.kind ?? 'events';
  private isIn = (record: RawRecord, list: ListName) =>
    matchesAny(record, this.sourceOf(record)?.[list] ?? this.business[list]);
  private isEvent = (record: RawRecord) => this.kindOf(record) === 'events';
  private isPeriod = (record: RawRecord) => this.kindOf(record) === 'subscriptions';
  private isOwn = (record: RawRecord) => this.isEvent(record) && !this.isIn(record, 'passiveEvents');
  private isVisible = (record: RawRecord) => !this.isIn(record, 'churnEvents') && !this.isIn(record, 'exitEvents');
  private makesKnown = (record: RawRecord) => this.isEvent(record) || this.isPeriod(record);

  /** The user whom an id belongs to. */
  userOf(id: string): string {
    const path = [id];
    for (;;) {
      const last = path[path.length - 1];
      const next = this.records.find(({ alias, userId }) => alias === last && userId !== last)?.userId;
      if (!next) return last;
      if (path.includes(next)) return path.slice(path.indexOf(next)).sort()[0];
      path.push(next);
    }
  }

  private mayWait(record: RawRecord): boolean {
    if (!this.sourceOf(record) || !this.business.sources.some(({ kind }) => kind === 'aliases')) return false;
    const lists = ['passiveEvents', 'startEvents', 'churnEvents'] as const;
    return this.isPeriod(record) || lists.some((list) => this.isIn(record, list));
  }

  waiting(before = Infinity): RawRecord[] {
    const past = this.records.filter((record) => timeOf(record) < before);
    const isVouchedFor = (id: string | null) =>
      past.some((other) => other.alias === id || (other.userId === id && !this.mayWait(other)));
    return this.records.filter(({ userId }) => !isVouchedFor(userId));
  }

  /** Those who have a row at some time, and whose id was known to be theirs before this one. */
  users(before = Infinity): string[] {
    const waiting = this.waiting(before);
    const counted = this.records.filter((record) => this.makesKnown(record) && !waiting.includes(record));
    return [...new Set(counted.map(({ userId }) => this.userOf(userId as string)))].sort();
  }

  private recordsOf(user: string, before = Infinity): RawRecord[] {
    return this.records.filter((record) => timeOf(record) < before && this.userOf(record.userId as string) === user);
  }

  private subscriptionsOf(user: string) {
    const records = this.recordsOf(user);
    const idOf = ({ subscription }: RawRecord) => (this.business.fields && subscription) ?? null;
    const turnOf = (record: RawRecord) => ({ ts: timeOf(record), id: idOf(record) });
    return naiveSubscriptions(
      records.filter((record) => this.isIn(record, 'startEvents') && !this.isIn(record, 'churnEvents')).map(turnOf),
      records.filter((record) => this.isIn(record, 'churnEvents')).map(turnOf),
      records.filter(this.isPeriod).map((row) => ({ id: idOf(row), start: timeOf(row), end: row.end ?? null })),
      Number.parseInt(this.business.renewalGrace ?? '0d', 10) * DAY,
    );
  }

  private churnsBefore = (user: string, time: number) =>
    this.subscriptionsOf(user).churns.filter(({ at }) => at < time);

  private isCancelled = (user: string, time: number) =>
    this.churnsBefore(user, time).some(({ returnedAt }) => returnedAt >= time);

  private attributeIn(records: RawRecord[], paths: string[]) {
    const given = records.flatMap((record) => {
      const value = paths.map((path) => valueAt(record, path)).find((found) => found !== undefined);
      return value === undefined ? [] : { ts: timeOf(record), value: Number.isNaN(+value) ? value : +value };
    });
    const latest = given.filter(({ ts }) => ts === given[given.length - 1].ts).map(({ value }) => value);
    const texts = latest.filter((value) => typeof value === 'string');
    return texts.sort().at(-1) ?? (latest.length > 0 ? Math.max(...latest) : null);
  }

  private featuresOf(user: string, records: RawRecord[], asOf: number) {
    const { counters, attributes, startEvents, sources } = this.business;
    const own = records.filter(this.isOwn).map(({ ts, sessionId }) => ({ ts, sessionId: sessionId ?? null }));
    const countsFrom = (from: number) =>
      counters.map((counter) => {
        const counted = records.filter((record) => timeOf(record) >= from && matchesAny(record, counter.events));
        return [counter.name, sum(counted.map(({ amount }) => (counter.sum ? (amount ?? 0) : 1)))];
      });
    const registered = Math.min(...records.flatMap(({ registration }) => registration ?? []));
    const [first, last] = [own[0]?.ts, own.at(-1)?.ts];
    const daysIfActive = (ms: number) => (own.length > 0 ? Math.max(0, ms) / DAY : null);
    const canReturn = startEvents || sources.some((source) => source.startEvents || source.kind === 'subscriptions');
    const returns = this.churnsBefore(user, asOf).filter(({ returnedAt }) => returnedAt < asOf);
    return {
      ...overPeriods(asOf, (from) => ({ ...commonActivity(own, from), ...Object.fromEntries(countsFrom(from)) })),
      tenure_days: daysIfActive(last - (registered < Infinity ? registered : first)),
      days_to_first_event: registered < Infinity ? daysIfActive(first - registered) : null,
      days_since_last_event: daysIfActive(asOf - last),
      ...(canReturn && { times_returned: returns.length }),
      ...Object.fromEntries(Object.keys(attributes).map((name) => [name, this.attributeIn(records, attributes[name])])),
    };
  }

  /** The rows of `churnstream features`. */
  table(asOf: number) {
    return this.users(asOf).flatMap((user) => {
      const records = this.recordsOf(user, asOf);
      if (!records.some(this.makesKnown)) return [];
      return { user_id: user, churned: +this.isCancelled(user, asOf), ...this.featuresOf(user, records, asOf) };
    });
  }

  /** The features that a model is shown of each user who is observed at a midnight. */
  observations(midnight: number, dormantDays: number) {
    return this.users(midnight).flatMap((user) => {
      const records = this.recordsOf(user, midnight).filter(this.isVisible);
      const known = records.find(this.makesKnown);
      if (!known || this.isCancelled(user, midnight)) return [];
      const lastOwn = records.filter(this.isOwn).map(timeOf).at(-1) ?? -Infinity;
      const starts = this.subscriptionsOf(user).startTimes.filter((ts) => ts < midnight);
      const silentSince = this.business.churnOn === 'silence' ? lastOwn : Math.max(lastOwn, ...starts, timeOf(known));
      if (silentSince < midnight - dormantDays * DAY) return [];
      return { user_id: user, ...this.featuresOf(user, records, midnight) };
    });
  }

  label(user: string, midnight: number, horizonDays: number): boolean {
    const isWithin = (ts: number) => ts >= midnight && ts < midnight + horizonDays * DAY;
    if (this.business.churnOn !== 'silence') return this.subscriptionsOf(user).churns.some(({ at }) => isWithin(at));
    return !this.recordsOf(user).filter(this.isOwn).filter(this.isVisible).map(timeOf).some(isWithin);
  }

  /** The overview's totals, once the clock has passed every record. */
  totals(now: number) {
    const users = this.users();
    return {
      users: users.length,
      cancelled: users.filter((user) => this.isCancelled(user, now)).length,
      cancellations: sum(users.map((user) => this.churnsBefore(user, now).length)),
      waitingForAlias: this.waiting().length,
    };
  }
}
