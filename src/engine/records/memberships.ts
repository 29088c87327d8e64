import type { ByteReader, ByteWriter } from '../../support/bytes.js';

/** A user's place in a campaign. */
export interface Membership {
  campaign: number;
  heldOut: boolean;
  /** In event time. */
  startsAt: number;
  endsAt: number;
}

export const NO_MEMBERSHIPS: readonly Membership[] = [];

/** Whether the user is to be left alone at `time`, which is event time. */
export const isHeldOut = (memberships: readonly Membership[], time: number): boolean =>
  memberships.some(({ heldOut, endsAt }) => heldOut && time < endsAt);

export function writeMemberships(out: ByteWriter, memberships: readonly Membership[]): void {
  out.whole(memberships.length);
  for (const { campaign, heldOut, startsAt, endsAt } of memberships)
    for (const field of [campaign, +heldOut, startsAt, endsAt]) out.whole(field);
}

export function readMemberships(input: ByteReader): readonly Membership[] {
  const length = input.whole();
  if (length === 0) return NO_MEMBERSHIPS;
  return Array.from({ length }, () => ({
    campaign: input.whole(),
    heldOut: input.whole() === 1,
    startsAt: input.whole(),
    endsAt: input.whole(),
  }));
}
