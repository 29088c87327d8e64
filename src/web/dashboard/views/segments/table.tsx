import type { ComponentChildren, VNode } from 'preact';
import type { Segments } from '../../../../engine/queries/segments.js';
import { counted, formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { fixed, inWords, money, percent } from '../../format.js';
import type { Stake } from '../../parts/revenue-note.js';
import { viewLink } from '../../route.js';
import { narrowed } from '../../selection/address.js';

interface RowProps {
  stake: Stake;
  total: Stake;
  /** Where the row's users are listed, and what to call them in a link. */
  listed?: { query: URLSearchParams; name: string };
  children: ComponentChildren;
}

function Row({ stake, total, listed, children }: RowProps): VNode {
  const { revenue } = useBusiness();
  const amountOf = (each: Stake): number => each.revenueAtRisk ?? each.expectedLeavers;
  // Where nobody's revenue is known, 0 would say that nothing is at stake.
  const isKnown = stake.usersWithoutRevenue !== stake.users;
  const share = isKnown && amountOf(total) > 0 ? amountOf(stake) / amountOf(total) : null;
  return (
    <tr>
      <th scope="row">{children}</th>
      <td data-label="Users">{formatCount(stake.users)}</td>
      <td data-label="Mean risk">{percent(stake.meanRisk)}</td>
      <td data-label="Expected leavers">{fixed(stake.expectedLeavers, 1)}</td>
      {revenue && (
        <td data-label="Revenue at risk">{money(isKnown ? stake.revenueAtRisk : null, total.revenueAtRisk)}</td>
      )}
      <td class="whole" data-label={revenue ? 'Share of revenue at risk' : 'Share of expected leavers'}>
        <span class="share">
          {percent(share)}
          <span class="track">
            <span style={{ width: `${100 * Math.min(1, Math.max(0, share ?? 0))}%` }} />
          </span>
        </span>
      </td>
      <td class="whole links">
        {listed && (
          <>
            <a href={viewLink('risk', listed.query)} aria-label={`Ranking of ${listed.name}`}>
              Ranking
            </a>
            <a href={viewLink('audience', listed.query)} aria-label={`Audience in ${listed.name}`}>
              Audience
            </a>
          </>
        )}
      </td>
    </tr>
  );
}

export function SegmentsTable({ reply, filters }: { reply: Segments; filters: URLSearchParams }): VNode {
  const business = useBusiness();
  const { by, segments, others, total } = reply;
  const figures = business.revenue
    ? ['Users', 'Mean risk', 'Expected leavers', 'Revenue at risk', 'Share of revenue at risk']
    : ['Users', 'Mean risk', 'Expected leavers', 'Share of expected leavers'];
  return (
    <table class="listing" aria-label="Segments, most at stake first">
      <thead>
        <tr>
          {[by ? inWords(by) : 'Segment', ...figures, 'Open'].map((column) => (
            <th scope="col">{column}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {by &&
          segments.map(({ value, ...stake }) => (
            <Row
              key={JSON.stringify([by, value])}
              stake={stake}
              total={total}
              listed={{ query: narrowed(filters, by, value, business), name: String(value ?? 'not known') }}
            >
              {value ?? <i class="muted">Not known</i>}
            </Row>
          ))}
        {others && (
          <Row stake={others} total={total}>
            <i class="muted">{counted(others.segments, 'other segment')}</i>
          </Row>
        )}
      </tbody>
      <tfoot>
        <Row stake={total} total={total} listed={{ query: filters, name: 'the total' }}>
          Total
        </Row>
      </tfoot>
    </table>
  );
}
