import { type Definitions, segmentNamesOf } from '../../core/business/definitions.js';
import type { AttributeValue } from '../../core/events/entry.js';
import type { ByteReader, ByteWriter } from '../../support/bytes.js';
import { hashText } from '../../support/hash.js';

/** Null is the segment of those who have no value. */
export type SegmentValue = AttributeValue | null;

/** What users can be grouped by, and where their revenue is. */
export interface ListingScheme {
  /** Tells one config's scheme from another's. */
  id: number;
  names: string[];
  /** The place of the revenue among them, or -1. */
  revenueAt: number;
}

export function listingSchemeOf(definitions: Definitions): ListingScheme {
  const names = segmentNamesOf(definitions);
  const revenueAt = definitions.revenue === null ? -1 : names.indexOf(definitions.revenue);
  return { id: hashText(JSON.stringify([names, revenueAt])) >>> 4, names, revenueAt };
}

/** How a user with a risk stands in the rankings and in the segments' sums. */
export interface Listing {
  /** Stored whole, so that the user can be taken out of both after the config has changed. */
  scheme: ListingScheme;
  values: SegmentValue[];
  /** When a period or a grace is about to run out, which ends the risk without any event. */
  endsAt: number | null;
}

/** More is a mistake, and would overflow the sums. */
const MOST_REVENUE = 1e12;

export function revenueOf({ scheme, values }: Listing): number | null {
  const value = scheme.revenueAt < 0 ? null : values[scheme.revenueAt];
  return typeof value === 'number' && Math.abs(value) <= MOST_REVENUE ? value : null;
}

const IS_TEXT = 1;

export function writeListing(out: ByteWriter, listing: Listing | null): void {
  out.whole(listing ? listing.values.length + 1 : 0);
  if (!listing) return;
  const { id, names, revenueAt } = listing.scheme;
  out.whole(id);
  out.whole(revenueAt + 1);
  out.optional(listing.endsAt);
  for (const [i, value] of listing.values.entries()) {
    out.text(names[i]);
    out.whole(typeof value === 'string' ? IS_TEXT : 0);
    if (typeof value === 'string') out.text(value);
    else out.optional(value);
  }
}

export function readListing(input: ByteReader): Listing | null {
  const length = input.whole() - 1;
  if (length < 0) return null;
  const scheme: ListingScheme = { id: input.whole(), names: [], revenueAt: input.whole() - 1 };
  const listing: Listing = { scheme, values: [], endsAt: input.optional() };
  for (let i = 0; i < length; i++) {
    scheme.names.push(input.text());
    listing.values.push(input.whole() === IS_TEXT ? input.text() : input.optional());
  }
  return listing;
}

/** Keeps the text "5" apart from the number 5. */
export const segmentKey = (value: SegmentValue): string =>
  value === null ? '-' : typeof value === 'number' ? `n${value}` : `t${value.toWellFormed()}`;

export const valueOfKey = (key: string): SegmentValue =>
  key === '-' ? null : key[0] === 'n' ? Number(key.slice(1)) : key.slice(1);
