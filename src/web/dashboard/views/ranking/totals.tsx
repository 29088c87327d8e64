import type { VNode } from 'preact';
import type { Segments } from '../../../../engine/queries/segments.js';
import { counted } from '../../../../support/format.js';
import { SLOWLY_MS, usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { expectedCount, money } from '../../format.js';
import { unknownRevenue } from '../../parts/revenue-note.js';
import { viewLink } from '../../route.js';
import { filtersIn, selectionIn } from '../../selection/address.js';

/** The whole of the filtered list, of which the table shows one page. */
export function Totals({ query }: { query: URLSearchParams }): VNode | null {
  const business = useBusiness();
  const filters = filtersIn(query, business);
  const asked = `segments?${filters}`;
  const { reply, path, error } = usePoll<Segments>(asked, SLOWLY_MS);
  const total = path === asked && reply?.total;
  if (total && total.users === 0) return null;
  return (
    <div class="totals">
      {total ? (
        <p>
          <b>{counted(total.users, 'user')}</b>, of whom <b>{expectedCount(total.expectedLeavers)}</b> are expected to{' '}
          {business.churn.verb}
          {total.revenueAtRisk !== null && (
            <>
              , with <b>{money(total.revenueAtRisk)}</b> of monthly revenue ({business.revenue}) at risk
            </>
          )}
          .{unknownRevenue(total)}
        </p>
      ) : (
        <p class="muted">{error ? 'The totals could not be loaded.' : 'Adding up…'}</p>
      )}
      <a href={viewLink('segments', filters)}>Split into segments</a>
      <a href={viewLink('audience', selectionIn(query, business))}>Choose whom to contact</a>
    </div>
  );
}
