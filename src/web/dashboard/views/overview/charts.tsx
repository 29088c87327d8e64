import type { VNode } from 'preact';
import { counted, formatCount } from '../../../../support/format.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { Chart } from '../../charts/chart.js';
import { ALARM_COLOR, CALM_COLOR, COUNT_AXIS, dayAxis, references, STEPPED_AXIS } from '../../charts/options.js';
import { date, percent, roundPercent } from '../../format.js';
import { Blank, Card } from '../../parts/layout.js';

export function CancellationsCard({ overview }: { overview: OverviewReply }): VNode {
  const days = overview.cancellationsByDay;
  const total = days.reduce((sum, { cancellations }) => sum + cancellations, 0);
  const isOpen = (day: string): boolean => overview.clock.asOf?.startsWith(day) ?? false;
  return (
    <Card title="Cancellations over time" hint="Users who cancelled on each day">
      {days.length === 0 ? (
        <Blank>No cancellations so far.</Blank>
      ) : (
        <Chart
          summary={`Bar chart of ${counted(total, 'cancellation')} over ${counted(days.length, 'day')}, from ${date(days[0].day)}`}
          table={{
            columns: ['Day', 'Cancellations'],
            rows: days.map(({ day, cancellations }) => [
              date(day) + (isOpen(day) ? ', so far' : ''),
              formatCount(cancellations),
            ]),
          }}
          option={{
            xAxis: dayAxis(days.map(({ day }) => day)),
            yAxis: COUNT_AXIS,
            series: {
              type: 'bar',
              barMaxWidth: 36,
              data: days.map(({ day, cancellations }) => ({
                value: cancellations,
                itemStyle: { borderRadius: 2, opacity: isOpen(day) ? 0.45 : 1 },
              })),
            },
          }}
        />
      )}
    </Card>
  );
}

/** Where a risk lies on an axis that counts bands: 2.5 is the middle of the third. */
function placeOf(risk: number, bands: OverviewReply['riskBands']): number {
  const index = bands.findLastIndex(({ from }) => from <= risk);
  return index + (risk - bands[index].from) / (bands[index].to - bands[index].from);
}

export function DistributionCard({ overview }: { overview: OverviewReply }): VNode {
  const { churn } = useBusiness();
  const { riskBands, users, alertThreshold, horizonDays } = overview;
  const bands = riskBands.slice(
    0,
    riskBands.findLastIndex((band) => band.users > 0 || band.from <= alertThreshold) + 1,
  );
  const nameOf = ({ from, to }: (typeof bands)[number]): string => `${roundPercent(from)} to ${roundPercent(to)}`;
  const fullest = bands.reduce((most, band) => (band.users > most.users ? band : most));
  return (
    <Card
      title="Risk distribution"
      hint={`Users by their chance of ${churn.gerund} within ${counted(horizonDays, 'day')}`}
    >
      {users.scored === 0 ? (
        <Blank>Nobody is scored yet.</Blank>
      ) : (
        <Chart
          summary={`Bar chart of ${counted(users.scored, 'user')} by risk. The largest group has ${nameOf(fullest)}`}
          table={{
            columns: ['Risk', 'Users', 'Share'],
            rows: bands.map((band) => [nameOf(band), formatCount(band.users), percent(band.users / users.scored)]),
          }}
          option={{
            // The bands differ in width, so the axis counts bands and is labelled at their edges.
            xAxis: {
              ...STEPPED_AXIS,
              min: 0,
              max: bands.length,
              interval: 1,
              axisLabel: { formatter: (edge: number) => roundPercent(riskBands[edge]?.from ?? 1) },
            },
            yAxis: COUNT_AXIS,
            series: {
              type: 'bar',
              barWidth: '92%',
              data: bands.map((band, index) => ({
                value: [index + 0.5, band.users],
                itemStyle: { color: band.from >= alertThreshold ? ALARM_COLOR : CALM_COLOR, borderRadius: 2 },
              })),
              markLine: references({
                name: overview.alertTop ? `Alerts: top ${overview.alertTop}` : 'Alert threshold',
                xAxis: placeOf(alertThreshold, bands),
                label: { position: 'end', distance: 1 },
              }),
            },
          }}
        />
      )}
    </Card>
  );
}
