import type { VNode } from 'preact';
import type { Ranking } from '../../../../engine/queries/ranking.js';
import { counted, formatCount } from '../../../../support/format.js';
import { OFTEN_MS, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { dateTime, fixed, MISSING, percent, roundPercent } from '../../format.js';
import { Blank, Card, Page, Pending, Tile } from '../../parts/layout.js';
import { RankingTable } from '../ranking/table.js';
import { NoUsers, WarmingUp } from '../waiting.js';
import { CancellationsCard, DistributionCard } from './charts.js';
import { HealthCard } from './health.js';

const WEEK_DAYS = 7;

function Figures({ overview }: { overview: OverviewReply }): VNode {
  const { users, horizonDays, expectedCancellations: expected, riskBands } = overview;
  // Users are counted by band, so the cut is the first edge of a band that reaches the alert threshold.
  const cut = (riskBands.find(({ from }) => from >= overview.alertThreshold) ?? riskBands[riskBands.length - 1]).from;
  const highRisk = riskBands.reduce((total, band) => total + (band.from >= cut ? band.users : 0), 0);
  const lastWeek = overview.cancellationsByDay
    .slice(-WEEK_DAYS - 1, -1)
    .reduce((total, { cancellations }) => total + cancellations, 0);
  return (
    <dl class="tiles">
      <Tile title="Current users" value={formatCount(users.total - users.cancelled)}>
        {formatCount(users.total)} seen, {formatCount(users.cancelled)} cancelled
      </Tile>
      <Tile title="Expected cancellations" value={fixed(expected, (expected ?? 0) < 10 ? 1 : 0)}>
        {expected === null ? 'Waiting for the model' : `in the next ${counted(horizonDays, 'day')}`}
        {expected !== null && users.scored > 0 && `, ${percent(expected / users.scored)} of scored users`}
      </Tile>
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
      </Tile>
      <Tile title="Recent cancellations" value={formatCount(lastWeek)}>
        in the last {WEEK_DAYS} full days
      </Tile>
    </dl>
  );
}

function HighestRisk({ overview }: { overview: OverviewReply }): VNode {
  const { reply, error } = usePoll<Ranking>('risk?limit=6', OFTEN_MS);
  return (
    <Card
      title="Most at risk"
      hint={`The chance of cancelling within ${counted(overview.horizonDays, 'day')}`}
      aside={<a href="#/risk">See all</a>}
    >
      {!reply ? (
        <Pending error={error} />
      ) : reply.users.length === 0 ? (
        <Blank>Nobody is scored yet.</Blank>
      ) : (
        <RankingTable users={reply.users} threshold={overview.alertThreshold} brief />
      )}
    </Card>
  );
}

export function OverviewPage({ overview }: { overview: OverviewReply }): VNode {
  const { clock, users, unscoredReason } = overview;
  const hasUsers = users.total > 0;
  return (
    <Page title="Overview" subtitle={clock.asOf && `As of ${dateTime(clock.asOf)}`}>
      {hasUsers && unscoredReason && <WarmingUp reason={unscoredReason} />}
      {hasUsers && (
        <>
          <Figures overview={overview} />
          <div class="columns">
            <CancellationsCard overview={overview} />
            <DistributionCard overview={overview} />
          </div>
        </>
      )}
      <div class="columns wide-first">
        {hasUsers ? <HighestRisk overview={overview} /> : <NoUsers overview={overview} />}
        <HealthCard overview={overview} />
      </div>
    </Page>
  );
}
