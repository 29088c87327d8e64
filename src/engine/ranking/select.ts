import { lastEventBefore } from '../../core/profile/profile.js';
import { type MergedRound, mergedScan, scanIndex } from '../../store/scan.js';
import { SCAN_PAGE } from '../../store/store.js';
import { DAY_MS } from '../../support/time.js';
import { forEachShard } from '../across-shards.js';
import type { Context } from '../context.js';
import { rankKey } from '../records/order-keys.js';
import { RankMembers, tagOf } from '../records/rank-members.js';
import { turnTaker } from '../thread-turns.js';
import { readRecords } from '../users/read-records.js';
import { refuseUnknownOrder, type Selection, segmentFiltersOf } from './filters.js';
import { completeListings } from './upkeep.js';

const SCANNED_AT_ONCE = 4000;

/** The members of a ranking that a selection takes. */
export class RankingReader {
  readonly members: RankMembers;
  private readonly tests: ((member: string) => boolean)[];
  private readonly bounds: { after?: string; before?: string } = {};
  private readonly shareThread = turnTaker();

  private constructor(
    private readonly context: Context,
    private readonly selection: Selection,
  ) {
    refuseUnknownOrder(context, selection);
    const { target, sort, minRisk, maxRisk } = selection;
    const members = new RankMembers(sort === 'revenue' ? 'revenueRank' : `${target}Rank`, context.listingScheme);
    this.members = members;
    this.tests = segmentFiltersOf(context, selection).map(({ place, values }) => {
      const tags = values.map(tagOf);
      return (member) => tags.includes(members.tag(member, place));
    });
    const search = selection.search?.toLowerCase();
    if (search) this.tests.push((member) => members.userId(member).toLowerCase().includes(search));
    const [highest, lowest] = [rankKey(maxRisk ?? 1), rankKey(minRisk ?? 0)];
    if (sort === 'risk') this.bounds = { after: highest, before: `${lowest}\u{10ffff}` };
    else if ((minRisk ?? maxRisk) !== undefined)
      this.tests.push((member) => members.riskKey(member) >= highest && members.riskKey(member) <= lowest);
  }

  /** `idsAlone` says that no member's revenue or segments will be asked for, beyond what the selection needs. */
  static async open(context: Context, selection: Selection, { idsAlone = false } = {}): Promise<RankingReader> {
    const reader = new RankingReader(context, selection);
    const { sort, level, attributes } = selection;
    if (!idsAlone || sort === 'revenue' || level || attributes) await completeListings(context);
    return reader;
  }

  private readonly passes = (member: string): boolean => this.tests.every((test) => test(member));

  /** The one filter that has to read the users. */
  private async recentlyActive(members: string[]): Promise<string[]> {
    const { context, selection } = this;
    if (selection.activeWithinDays === undefined) return members;
    const since = (context.time.clock?.now ?? 0) - selection.activeWithinDays * DAY_MS;
    const kept: string[] = [];
    for (let at = 0; at < members.length; at += SCAN_PAGE) {
      const page = members.slice(at, at + SCAN_PAGE);
      const userIds = page.map((member) => this.members.userId(member));
      for (const [i, record] of (await readRecords(context, userIds, 0)).records.entries())
        if (record && lastEventBefore(record.profile.ledger, Infinity) >= since) kept.push(page[i]);
      await this.shareThread();
    }
    return kept;
  }

  /** `wanted` sizes the first round. `usersRead` tells what a round has cost. */
  async *inOrder(wanted: number, after = this.bounds.after): AsyncIterable<MergedRound & { usersRead: number }> {
    const { store, shards } = this.context;
    const range = { ...this.bounds, after, limit: wanted };
    for await (const round of mergedScan(store, shards, this.members.index, range, this.passes)) {
      const usersRead = this.selection.activeWithinDays === undefined ? 0 : round.members.length;
      yield { ...round, members: await this.recentlyActive(round.members), usersRead };
      await this.shareThread();
    }
  }

  /** Everybody, in no order, which spares merging the shards. */
  forEach(visit: (member: string) => void): Promise<void> {
    const { store, shards } = this.context;
    return forEachShard(shards, async (shard) => {
      for await (const page of scanIndex(store, shard, this.members.index, {
        ...this.bounds,
        limit: SCANNED_AT_ONCE,
      })) {
        for (const member of await this.recentlyActive(page.filter(this.passes))) visit(member);
        await this.shareThread();
      }
    });
  }
}

export interface SelectedUser {
  userId: string;
  risk: number;
  /** Null where the user has no revenue. */
  revenue: number | null;
  revenueAtRisk: number | null;
}

/** The first `top` users of a selection, in its order. */
export async function selectUsers(context: Context, selection: Selection, top: number): Promise<SelectedUser[]> {
  const reader = await RankingReader.open(context, selection);
  // One whose risk falls meanwhile would otherwise be met twice.
  const users = new Map<string, SelectedUser>();
  for await (const { members } of reader.inOrder(top)) {
    for (const member of members) {
      const [userId, risk] = [reader.members.userId(member), reader.members.risk(member)];
      const revenue = reader.members.revenue(member);
      users.set(userId, { userId, risk, revenue, revenueAtRisk: revenue === null ? null : risk * revenue });
      if (users.size >= top) return [...users.values()];
    }
  }
  return [...users.values()];
}
