import type { VNode } from 'preact';
import type { Segments } from '../../../../engine/queries/segments.js';
import { counted, formatCount } from '../../../../support/format.js';
import { SLOWLY_MS, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { expectedCount, MISSING, money, percent, roundPercent } from '../../format.js';
import { Tile } from '../../parts/layout.js';
import { unknownRevenue } from '../../parts/revenue-note.js';

function RevenueTile({ amount, attribute }: { amount: number | null; attribute: string }): VNode {
  const { reply } = usePoll<Segments>('segments', SLOWLY_MS);
  return (
    <Tile title="Revenue at risk" value={money(amount)}>
      {amount === null
        ? 'Waiting for the model'
        : `of monthly revenue (${attribute}), from those leavers.${unknownRevenue(reply?.total)}`}
    </Tile>
  );
}

export function ForecastTiles({ overview }: { overview: OverviewReply }): VNode {
  const { churn, revenue } = useBusiness();
  const { users, horizonDays, expectedCancellations: expected, riskBands } = overview;
  // Users are counted by band, so the cut is the first edge of a band that reaches the alert threshold.
  const cut = (riskBands.find(({ from }) => from >= overview.alertThreshold) ?? riskBands[riskBands.length - 1]).from;
  const highRisk = riskBands.reduce((total, band) => total + (band.from >= cut ? band.users : 0), 0);
  return (
    <>
      <Tile title={churn.expected} value={expectedCount(expected)}>
        {expected === null ? 'Waiting for the model' : `in the next ${counted(horizonDays, 'day')}`}
        {expected !== null && users.scored > 0 && `, ${percent(expected / users.scored)} of scored users`}
      </Tile>
      {revenue && <RevenueTile amount={overview.revenueAtRisk} attribute={revenue} />}
      <Tile
        title="Users at high risk"
        value={expected === null ? MISSING : formatCount(highRisk)}
        alarming={highRisk > 0}
      >
        {expected === null ? (
          'Waiting for the model'
        ) : (
          <a href={`#/risk?minRisk=${cut}`}>with a risk of {roundPercent(cut)} or more</a>
        )}
        {expected !== null && overview.alertTop && `. Alerts go to the top ${overview.alertTop}.`}
      </Tile>
    </>
  );
}
