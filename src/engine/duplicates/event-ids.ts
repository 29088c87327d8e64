import type { Event } from '../../core/events/entry.js';
import { isPassive } from '../../core/events/roles.js';
import type { Change } from '../../store/store.js';
import { dayOf, holdsDay } from '../../support/time.js';
import type { Context } from '../context.js';
import { readEarlyIds } from './early-ids.js';
import { type ForgottenDays, readForgottenDays } from './forgotten-days.js';
import { hashOfId, type IdHash, IdPage, userKey, WEEK_DAYS, weekKey, weekOf } from './id-page.js';

/** Each week of it is one more page to read on either side. */
const MAX_REACH_DAYS = 5 * WEEK_DAYS;

/** How far apart two copies of an event may be dated, as they are when a server stamps a retry anew. */
export const reachOf = ({ settings }: Context): number =>
  Math.min(settings.duplicateWindow ?? WEEK_DAYS, MAX_REACH_DAYS);

interface UserIds {
  key: string;
  events: Event[];
  /** The top page of each week within reach of the events. */
  weeks: Map<number, IdPage>;
}

function usersOf(events: Event[], reach: number): Map<string, UserIds> {
  const users = new Map<string, UserIds>();
  for (const event of events) {
    const user: UserIds = users.get(event.userId) ?? { key: userKey(event.userId), events: [], weeks: new Map() };
    if (user.events.push(event) === 1) users.set(event.userId, user);
    const day = dayOf(event.ts);
    for (let week = weekOf(day - reach); week <= weekOf(day + reach); week++)
      if (!user.weeks.has(week)) user.weeks.set(week, new IdPage(weekKey(week) + user.key));
  }
  return users;
}

/** Reads a level at a time, and below a full page only where one of the user's ids leads. */
async function readPages({ store }: Context, shard: number, users: UserIds[]): Promise<void> {
  let level = users.map(({ events, weeks }) => ({ events, pages: [...weeks.values()] }));
  while (level.length > 0) {
    await IdPage.read(
      store,
      shard,
      level.flatMap(({ pages }) => pages),
    );
    level = level.flatMap(({ events, pages }) => pages.flatMap((page) => (page.isFull ? pathsOn(page, events) : [])));
  }
}

function pathsOn(page: IdPage, events: Event[]): { events: Event[]; pages: IdPage[] }[] {
  const byPage = new Map<IdPage, Event[]>();
  for (const event of events) {
    const next = page.next(hashOfId(event.eventId as string));
    if (!byPage.get(next)?.push(event)) byPage.set(next, [event]);
  }
  return [...byPage].map(([next, own]) => ({ events: own, pages: [next] }));
}

/** The ids in one edit. They belong to a user, so the guard on that user's record covers them. */
export class EventIds {
  private constructor(
    private readonly users: Map<string, UserIds>,
    private readonly reach: number,
    private readonly wasAppliedEarly: (event: Event) => boolean,
    private readonly forgotten: ForgottenDays,
  ) {}

  /** Call it after the users have been read: an id stored later then always comes with a newer revision. */
  static async load(context: Context, shard: number, events: Event[]): Promise<EventIds> {
    const reach = reachOf(context);
    const users = usersOf(events, reach);
    const [early] = await Promise.all([
      readEarlyIds(context, shard, events),
      readPages(context, shard, [...users.values()]),
    ]);
    // After the pages, since days are noted as forgotten before their pages go.
    return new EventIds(users, reach, early, await readForgottenDays(context.store, shard));
  }

  has(event: Event, id: IdHash): boolean {
    const { weeks } = this.users.get(event.userId) as UserIds;
    const day = dayOf(event.ts);
    for (let week = weekOf(day - this.reach); week <= weekOf(day + this.reach); week++)
      if ((weeks.get(week) as IdPage).has(id, day, this.reach)) return true;
    return this.wasAppliedEarly(event);
  }

  /** Whether a copy could have been applied without `has` knowing of it. */
  mayHaveForgotten(event: Event): boolean {
    return holdsDay(this.forgotten[isPassive(event) ? 'passive' : 'own'], dayOf(event.ts));
  }

  add(event: Event, id: IdHash): void {
    const { weeks } = this.users.get(event.userId) as UserIds;
    (weeks.get(weekOf(dayOf(event.ts))) as IdPage).add(id, event);
  }

  save(change: Change): void {
    for (const { weeks } of this.users.values()) for (const page of weeks.values()) page.save(change);
  }
}
