import { scanTable } from '../../store/scan.js';
import { Change } from '../../store/store.js';
import type { Context } from '../context.js';
import { DailyCounts } from '../time/daily-counts.js';
import { reachOf } from './event-ids.js';
import { noteForgotten } from './forgotten-days.js';
import { IdPage, userKey, weekKey, weekOf } from './id-page.js';

const PAGES_AT_ONCE = 2000;
/** The default up to format 4. */
const EARLY_WINDOW_DAYS = 2;

/** A replay in memory meets every event in time order, so it needs no id that is out of reach. */
function firstRememberedDay(context: Context, day: number, firstKeptDay: number): number {
  const { duplicateWindow } = context.settings;
  if (context.throwaway) return day - reachOf(context);
  return duplicateWindow === undefined ? firstKeptDay : day - duplicateWindow;
}

async function forgetPages({ store }: Context, shard: number, firstDay: number): Promise<boolean> {
  const keys = await store.range(shard, 'idPageOrder', { before: weekKey(weekOf(firstDay)), limit: PAGES_AT_ONCE });
  if (keys.length === 0) return false;
  const pages = keys.map((key) => new IdPage(key));
  await IdPage.read(store, shard, pages);
  const days = { own: new Set<number>(), passive: new Set<number>() };
  const change = new Change();
  for (const page of pages) {
    for (const { day, passive } of page.events()) (passive ? days.passive : days.own).add(day);
    page.remove(change);
  }
  await noteForgotten(store, shard, days);
  await store.commit(shard, change);
  return keys.length === PAGES_AT_ONCE;
}

/** Drops the weeks of ids that are wholly out of the window, now that the clock has reached `day`. */
export async function forgetEventIds(
  context: Context,
  shard: number,
  { day, firstKeptDay }: { day: number; firstKeptDay: number },
  keepAlive: () => Promise<void>,
): Promise<void> {
  const { store } = context;
  const firstDay = firstRememberedDay(context, day, firstKeptDay);
  while (await forgetPages(context, shard, firstDay)) await keepAlive();
  for await (const page of scanTable(store, shard, 'eventIds')) {
    const old = page.filter(([, value]) => Number(value.toString()) < firstDay);
    if (old.length > 0) {
      const days = new Set(old.map(([, value]) => Number(value.toString())));
      await noteForgotten(store, shard, { own: days, passive: days });
      await store.commit(
        shard,
        old.reduce((change, [key]) => change.put('eventIds', key, null), new Change()),
      );
    }
    await keepAlive();
  }
}

/** For a store of format 4 or less that has closed `day`: notes the days whose ids it has dropped. */
export async function noteEarlyForgetting({ store, settings }: Context, shard: number, day: number): Promise<void> {
  const counts = await DailyCounts.read(store, [shard]);
  const isOld = (each: number): boolean => each < day - (settings.duplicateWindow ?? EARLY_WINDOW_DAYS);
  const [own, passive] = [counts.daysWith('events').filter(isOld), counts.daysWith('passive').filter(isOld)];
  await noteForgotten(store, shard, { own, passive });
}

/** Adds the removal of a user's ids to a change that guards their record. */
export async function eraseEventIds({ store }: Context, shard: number, userId: string, change: Change): Promise<void> {
  const counts = await DailyCounts.read(store, [shard]);
  const weeks = new Set([...counts.daysWith('events'), ...counts.daysWith('passive')].map(weekOf));
  let pages = [...weeks].map((week) => new IdPage(weekKey(week) + userKey(userId)));
  for (; pages.length > 0; pages = pages.flatMap((page) => page.branches)) {
    await IdPage.read(store, shard, pages);
    for (const page of pages) if (!page.isEmpty) page.remove(change);
  }
}
