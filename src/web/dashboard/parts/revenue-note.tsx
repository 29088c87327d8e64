import type { VNode } from 'preact';
import type { Segments } from '../../../engine/queries/segments.js';
import { counted } from '../../../support/format.js';
import { useBusiness } from '../business.js';

export type Stake = Segments['total'];

/** What revenue at risk means, and whom it leaves out. */
export function RevenueNote({ stake: { usersWithoutRevenue: without } }: { stake: Stake }): VNode | null {
  const { revenue } = useBusiness();
  if (!revenue) return null;
  return (
    <p class="muted small">
      Revenue at risk is each user’s risk × their monthly revenue (<code>{revenue}</code>), in the currency of your
      data.
      {without ? ` It leaves out ${counted(without, 'user')} whose revenue is not known.` : ''}
    </p>
  );
}
