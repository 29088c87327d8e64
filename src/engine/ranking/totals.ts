import type { Context } from '../context.js';
import type { SegmentValue } from '../records/listing.js';
import { tagOf } from '../records/rank-members.js';
import { addUser, EVERYBODY, emptyStake, readStakes, type Stake, sumStakes } from '../records/stakes.js';
import { type Filters, segmentFiltersOf, segmentPlace } from './filters.js';
import { RankingReader } from './select.js';
import { completeListings } from './upkeep.js';

/**
 * What is at stake in each segment of the attribute at `place`, or at -1 among everybody. The stored sums answer that,
 * unless a filter is on something else: then the ranking is added up.
 */
async function stakesAt(context: Context, place: number, filters: Filters): Promise<Map<SegmentValue, Stake>> {
  const { store, shards, listingScheme } = context;
  const bySegment = segmentFiltersOf(context, filters);
  await completeListings(context);
  const stored = await readStakes(store, shards, listingScheme.names[place] ?? EVERYBODY);
  const { minRisk, maxRisk, activeWithinDays, search } = filters;
  const hasOthers = Boolean(search) || (minRisk ?? maxRisk ?? activeWithinDays) !== undefined;
  if (!hasOthers && bySegment.every((filter) => filter.place === place))
    return new Map([...stored].filter(([value]) => bySegment.every(({ values }) => values.includes(value))));

  const reader = await RankingReader.open(context, { ...filters, target: 'churn', sort: 'risk' });
  const { members } = reader;
  const valuesByTag = new Map([...stored.keys()].map((value) => [tagOf(value), value]));
  const stakes = new Map<SegmentValue, Stake>();
  await reader.forEach((member) => {
    const value = place < 0 ? null : valuesByTag.get(members.tag(member, place));
    // A value that nobody had a moment ago.
    if (value === undefined) return;
    if (!stakes.has(value)) stakes.set(value, emptyStake());
    addUser(stakes.get(value) as Stake, members.risk(member), members.revenue(member));
  });
  return stakes;
}

export const stakesBy = (context: Context, name: string, filters: Filters): Promise<Map<SegmentValue, Stake>> =>
  stakesAt(context, segmentPlace(context, name, 'by'), filters);

export async function totalStake(context: Context, filters: Filters): Promise<Stake> {
  const place = segmentFiltersOf(context, filters)[0]?.place ?? -1;
  return sumStakes((await stakesAt(context, place, filters)).values());
}
