import type { VNode } from 'preact';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { counted, formatCount } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { Chart } from '../../charts/chart.js';
import { dayAxis, PERCENT_AXIS } from '../../charts/options.js';
import { date, MISSING, percent, shortDate } from '../../format.js';
import { Blank, Card, Pending, Tile } from '../../parts/layout.js';
import { DistributionCard } from './charts.js';
import { ForecastTiles } from './forecast.js';

type Cohorts = ModelReport['cohorts'];

const silentShare = ({ cancellations: silent, users }: Cohorts[number]): number => silent / users;

const SilenceChart = ({ cohorts }: { cohorts: Cohorts }): VNode => (
  <Chart
    summary={`Bar chart of the share who went silent on ${counted(cohorts.length, 'day')}, from ${date(cohorts[0].day)}`}
    table={{
      columns: ['Day', 'Active users', 'Went silent', 'Share'],
      rows: cohorts.map((cohort) => [
        date(cohort.day),
        formatCount(cohort.users),
        formatCount(cohort.cancellations),
        percent(silentShare(cohort)),
      ]),
    }}
    option={{
      xAxis: dayAxis(cohorts.map(({ day }) => day)),
      yAxis: PERCENT_AXIS,
      series: { type: 'bar', barMaxWidth: 36, itemStyle: { borderRadius: 2 }, data: cohorts.map(silentShare) },
    }}
  />
);

/** No event marks a silence, so the past comes from the days whose outcomes the model knows. */
export function SilenceSummary({ overview }: { overview: OverviewReply }): VNode {
  const { reply, error } = usePoll<ModelReport>('model', SELDOM_MS);
  const cohorts = reply?.cohorts.filter(({ users }) => users > 0) ?? [];
  const latest = cohorts.at(-1);
  const { users, unscoredReason } = overview;
  const horizon = counted(overview.horizonDays, 'day');
  return (
    <>
      <dl class="tiles">
        <Tile title="Users seen" value={formatCount(users.total)}>
          {unscoredReason ? 'None is scored yet' : `${formatCount(users.scored)} are active, and so scored`}
        </Tile>
        <ForecastTiles overview={overview} />
        <Tile title="Recently went silent" value={latest ? formatCount(latest.cancellations) : MISSING}>
          {latest
            ? `of the ${counted(latest.users, 'active user')} of ${shortDate(latest.day)}`
            : `Known once ${horizon} have passed`}
        </Tile>
      </dl>
      <div class="columns">
        <Card
          title="Silence over time"
          hint={`The share of each day’s active users who then did nothing for ${horizon}`}
        >
          {!reply ? (
            <Pending error={error} />
          ) : latest ? (
            <SilenceChart cohorts={cohorts} />
          ) : (
            <Blank>No day’s outcome is known yet.</Blank>
          )}
        </Card>
        <DistributionCard overview={overview} />
      </div>
    </>
  );
}
