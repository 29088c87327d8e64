import type { VNode } from 'preact';
import { formatCount } from '../../../../support/format.js';
import type { OverviewReply } from '../../api/replies.js';
import { Tile } from '../../parts/layout.js';
import { CancellationsCard, DistributionCard } from './charts.js';
import { ForecastTiles } from './forecast.js';

const WEEK_DAYS = 7;

export function CancellationSummary({ overview }: { overview: OverviewReply }): VNode {
  const { users } = overview;
  const lastWeek = overview.cancellationsByDay
    .slice(-WEEK_DAYS - 1, -1)
    .reduce((total, { cancellations }) => total + cancellations, 0);
  return (
    <>
      <dl class="tiles">
        <Tile title="Current users" value={formatCount(users.total - users.cancelled)}>
          {formatCount(users.total)} seen, {formatCount(users.cancelled)} cancelled
        </Tile>
        <ForecastTiles overview={overview} />
        <Tile title="Recent cancellations" value={formatCount(lastWeek)}>
          in the last {WEEK_DAYS} full days
        </Tile>
      </dl>
      <div class="columns">
        <CancellationsCard overview={overview} />
        <DistributionCard overview={overview} />
      </div>
    </>
  );
}
