import type { VNode } from 'preact';
import type { Segments } from '../../../engine/queries/segments.js';
import { counted } from '../../../support/format.js';
import { useBusiness } from '../business.js';

export type Stake = Segments['total'];

/** To follow a sum of revenue, which would otherwise pass for everybody's. */
export const unknownRevenue = (stake?: Stake): string =>
  stake?.usersWithoutRevenue ? ` The revenue of ${counted(stake.usersWithoutRevenue, 'user')} is not known.` : '';

/** What revenue at risk means, and whom it leaves out. */
export function RevenueNote({ stake }: { stake: Stake }): VNode | null {
  const { revenue } = useBusiness();
  if (!revenue) return null;
  return (
    <>
      Revenue at risk is each user’s risk × their monthly revenue (<code>{revenue}</code>), in the currency of your
      data.
      {unknownRevenue(stake)}
    </>
  );
}
