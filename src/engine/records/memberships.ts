import type { ByteReader, ByteWriter } from '../../support/bytes.js';

/** A user's place in a campaign. */
export interface Membership {
  campaign: number;
}

export const NO_MEMBERSHIPS: readonly Membership[] = [];

export function writeMemberships(out: ByteWriter, memberships: readonly Membership[]): void {
  out.whole(memberships.length);
  for (const { campaign } of memberships) out.whole(campaign);
}

export function readMemberships(input: ByteReader): readonly Membership[] {
  const length = input.whole();
  return length === 0 ? NO_MEMBERSHIPS : Array.from({ length }, () => ({ campaign: input.whole() }));
}
