import { TARGETS, type Target } from '../../core/business/targets.js';
import { hashText } from '../../support/hash.js';
import { type Listing, type ListingScheme, revenueOf, type SegmentValue, segmentKey } from './listing.js';
import { AMOUNT_WIDTH, amountKey, amountOfKey, RANK_WIDTH, rankKey, riskOfKey } from './order-keys.js';

// A member of a ranking is the risk's key, the user's id, a zero byte, a tag for each of their segments, and their
// revenue if the config has any. Filtering and adding up therefore read no user, and a change of risk moves one member
// however many attributes there are. In the ranking by revenue, the key of risk × revenue comes first.

export const RANK_INDEXES = [...TARGETS.map((target) => `${target}Rank` as const), 'revenueRank'] as const;
export type RankIndex = (typeof RANK_INDEXES)[number];

const TAG_WIDTH = 8;
const BEFORE_TAGS = '\0';
/** Sorts after every amount. */
const NO_REVENUE = 'f'.repeat(AMOUNT_WIDTH);

const fourCharacters = (bits: number): string =>
  String.fromCharCode(48 + (bits & 63), 48 + ((bits >> 6) & 63), 48 + ((bits >> 12) & 63), 48 + ((bits >> 18) & 63));

/** 48 bits of a hash. Among a million values of an attribute, the chance that any two share a tag is 0.2%. */
export function tagOf(value: SegmentValue): string {
  const key = segmentKey(value);
  const first = hashText(key);
  return fourCharacters(first) + fourCharacters(hashText(key, first));
}

/** Sorts just before the user's member, and after the members of all who rank higher. */
export const placeOf = (userId: string, risk: number): string => rankKey(risk) + userId;

export function rankMembersOf(
  userId: string,
  { risks, listing }: { risks: Record<Target, number | null>; listing: Listing | null },
): Record<RankIndex, string | null> {
  const hasRevenue = listing !== null && listing.scheme.revenueAt >= 0;
  const revenue = listing && revenueOf(listing);
  const keyOf = (factor: number): string => (revenue === null ? NO_REVENUE : amountKey(factor * revenue));
  const tail = listing ? BEFORE_TAGS + listing.values.map(tagOf).join('') + (hasRevenue ? keyOf(1) : '') : '';
  const memberFor = (risk: number | null): string | null => (risk === null ? null : placeOf(userId, risk) + tail);
  const churnRank = memberFor(risks.churn);
  return {
    churnRank,
    downgradeRank: memberFor(risks.downgrade),
    revenueRank: hasRevenue && risks.churn !== null ? keyOf(risks.churn) + churnRank : null,
  };
}

/** Reads the members of one ranking. */
export class RankMembers {
  private readonly riskAt: number;
  private readonly revenueWidth: number;
  private readonly tailWidth: number;

  constructor(
    readonly index: RankIndex,
    { names, revenueAt }: ListingScheme,
  ) {
    this.riskAt = index === 'revenueRank' ? AMOUNT_WIDTH : 0;
    this.revenueWidth = revenueAt < 0 ? 0 : AMOUNT_WIDTH;
    this.tailWidth = names.length * TAG_WIDTH + this.revenueWidth;
  }

  /** As `placeOf` gives it. */
  place(member: string): string {
    const end = member.lastIndexOf(BEFORE_TAGS);
    return member.slice(this.riskAt, end < 0 ? undefined : end);
  }

  userId(member: string): string {
    return this.place(member).slice(RANK_WIDTH);
  }

  riskKey(member: string): string {
    return member.slice(this.riskAt, this.riskAt + RANK_WIDTH);
  }

  /** To within a billionth. */
  risk(member: string): number {
    return riskOfKey(this.riskKey(member));
  }

  revenue(member: string): number | null {
    return this.revenueWidth === 0 || member.endsWith(NO_REVENUE) ? null : amountOfKey(member.slice(-AMOUNT_WIDTH));
  }

  /** `place` is that of the attribute in the scheme. */
  tag(member: string, place: number): string {
    const at = member.length - this.tailWidth + place * TAG_WIDTH;
    return member.slice(at, at + TAG_WIDTH);
  }
}
