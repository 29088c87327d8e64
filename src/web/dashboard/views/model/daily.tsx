import type { VNode } from 'preact';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { counted, formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { Chart } from '../../charts/chart.js';
import { ALARM_COLOR, CALM_COLOR, dayAxis, LINE, PERCENT_AXIS, references } from '../../charts/options.js';
import { date, fixed, inWords, percent } from '../../format.js';
import { Card } from '../../parts/layout.js';
import { decimals, intervalBars, range } from './uncertainty.js';

type Days = ModelReport['cohorts'];

function RankingCard({ days }: { days: Days }): VNode {
  const { churn } = useBusiness();
  const lowest = Math.min(0.4, ...days.map(({ rocAucInterval }) => rocAucInterval?.[0] ?? 1));
  const { rocAuc, rocAucInterval } = days[days.length - 1];
  const intervals = days.map((day) => ({ x: day.day, interval: day.rocAucInterval }));
  return (
    <Card
      title="Ranking quality by day"
      hint={`ROC-AUC of each day’s risks. Bars are 95% intervals. Days close together share most of their ${churn.cases}.`}
    >
      <Chart
        summary={`Line chart of ROC-AUC on ${counted(days.length, 'day')}, lately ${fixed(rocAuc, 2)}, with a 95% interval of ${range(rocAucInterval, decimals(2))}`}
        table={{
          columns: ['Day', 'ROC-AUC', '95% interval', 'Users', inWords(churn.cases)],
          rows: days.map((day) => [
            date(day.day),
            fixed(day.rocAuc, 2),
            range(day.rocAucInterval, decimals(2)),
            formatCount(day.users),
            formatCount(day.leavers),
          ]),
        }}
        option={{
          xAxis: dayAxis(days.map(({ day }) => day)),
          yAxis: { type: 'value', min: Math.floor(lowest * 5) / 5, max: 1, interval: 0.2 },
          series: [
            { ...LINE, data: days.map((day) => day.rocAuc), markLine: references({ name: 'Guessing', yAxis: 0.5 }) },
            ...intervalBars(intervals, CALM_COLOR),
          ],
        }}
      />
    </Card>
  );
}

function OutcomeCard({ days }: { days: Days }): VNode {
  const { churn } = useBusiness();
  const lines = [
    { name: 'Average risk', color: CALM_COLOR, data: days.map(({ meanRisk }) => meanRisk) },
    { name: inWords(churn.past), color: ALARM_COLOR, data: days.map(({ rate }) => rate) },
  ];
  const intervals = days.map(({ day, rateInterval }) => ({ x: day, interval: rateInterval }));
  return (
    <Card
      title="Risk against outcome by day"
      hint={`Each day’s average risk, and the share who then ${churn.past}. Bars are 95% intervals of that share.`}
    >
      <Chart
        summary={`Line chart of the average risk and the share who ${churn.past}, on ${counted(days.length, 'day')}`}
        table={{
          columns: ['Day', ...lines.map(({ name }) => name), '95% interval', inWords(churn.cases)],
          rows: days.map(({ day, meanRisk, rate, rateInterval, leavers }) => [
            date(day),
            percent(meanRisk),
            percent(rate),
            range(rateInterval, percent),
            formatCount(leavers),
          ]),
        }}
        legend={lines}
        option={{
          xAxis: dayAxis(days.map(({ day }) => day)),
          yAxis: PERCENT_AXIS,
          series: [...lines.map((line) => ({ ...LINE, ...line })), ...intervalBars(intervals, ALARM_COLOR)],
        }}
      />
    </Card>
  );
}

export function DailyCards({ cohorts }: Pick<ModelReport, 'cohorts'>): VNode {
  const days = cohorts.filter(({ meanRisk }) => meanRisk !== null);
  return (
    <div class="columns">
      <RankingCard days={days} />
      <OutcomeCard days={days} />
    </div>
  );
}
