import type { VNode } from 'preact';
import type { Quality } from '../../../../core/evaluation/quality.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { counted, formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { Chart } from '../../charts/chart.js';
import { ALARM_COLOR, CALM_COLOR, dayAxis, diagonal, LINE, PERCENT_AXIS, references } from '../../charts/options.js';
import { date, fixed, inWords, percent, roundPercent, times } from '../../format.js';
import { Blank, Card } from '../../parts/layout.js';

const NAMED_GRID = { left: 62, right: 20, top: 14, bottom: 48 };

const namedAxis = (name: string, nameGap: number, max: number) =>
  ({ ...PERCENT_AXIS, name, nameGap, nameLocation: 'middle', max, interval: max / 4 }) as const;

export function CalibrationCard({ quality: { calibration, meanRisk, baseRate } }: { quality: Quality }): VNode {
  const { churn } = useBusiness();
  const highest = Math.max(...calibration.flatMap((group) => [group.meanRisk, group.rate]));
  // A multiple of 4%, so that the four steps of each axis are whole percentages.
  const end = Math.max(1, Math.ceil(highest / 0.04)) * 0.04;
  return (
    <Card title="Calibration" hint={`Near the dashed line, a risk of 10% means that one in ten will ${churn.verb}`}>
      <Chart
        summary={`Calibration plot. The average risk was ${percent(meanRisk)}, and ${percent(baseRate)} ${churn.past}`}
        table={{
          columns: ['Risk given', inWords(churn.past), 'Risks judged'],
          rows: calibration.map((group) => [
            percent(group.meanRisk),
            percent(group.rate),
            formatCount(group.observations),
          ]),
        }}
        option={{
          grid: NAMED_GRID,
          xAxis: namedAxis('Risk given', 32, end),
          yAxis: namedAxis(`Share who ${churn.past}`, 46, end),
          series: {
            ...LINE,
            data: calibration.map((group) => [group.meanRisk, group.rate]),
            markLine: diagonal('Perfect', end),
          },
        }}
      />
    </Card>
  );
}

export function LiftCard({ quality: { lift, topDecileLift } }: { quality: Quality }): VNode {
  const { churn } = useBusiness();
  const reached = `${inWords(churn.cases)} reached`;
  const points = [{ share: 0, captured: 0, lift: null }, ...lift];
  return (
    <Card title="Lift" hint={`The share of ${churn.cases} you reach by contacting the riskiest users first`}>
      {lift.length === 0 ? (
        <Blank>No scored user {churn.past} on these days.</Blank>
      ) : (
        <Chart
          summary={`Lift plot. The riskiest tenth of users ${churn.past} ${times(topDecileLift)} as often as the average`}
          table={{
            columns: ['Users contacted', reached, 'Lift'],
            rows: points.map((point) => [
              `Riskiest ${roundPercent(point.share)}`,
              percent(point.captured),
              times(point.lift),
            ]),
          }}
          option={{
            grid: NAMED_GRID,
            xAxis: namedAxis('Users contacted', 32, 1),
            yAxis: namedAxis(reached, 46, 1),
            series: {
              ...LINE,
              showSymbol: false,
              areaStyle: { opacity: 0.08 },
              data: points.map(({ share, captured }) => [share, captured]),
              markLine: diagonal('At random', 1),
            },
          }}
        />
      )}
    </Card>
  );
}

export function DailyCards({ cohorts }: Pick<ModelReport, 'cohorts'>): VNode {
  const { churn } = useBusiness();
  const judged = cohorts.filter(({ meanRisk }) => meanRisk !== null);
  const xAxis = dayAxis(judged.map(({ day }) => day));
  const rates = [
    { name: 'Average risk', color: CALM_COLOR, data: judged.map(({ meanRisk }) => meanRisk) },
    {
      name: inWords(churn.past),
      color: ALARM_COLOR,
      data: judged.map(({ cancellations, users }) => cancellations / users),
    },
  ];
  const lowestAuc = Math.min(0.4, ...judged.map(({ rocAuc }) => rocAuc ?? 1));
  return (
    <div class="columns">
      <Card
        title="Ranking quality by day"
        hint={`ROC-AUC of each day’s risks. Days with few ${churn.cases} swing widely.`}
      >
        <Chart
          summary={`Line chart of ROC-AUC on ${counted(judged.length, 'day')}, lately ${fixed(judged.at(-1)?.rocAuc ?? null, 2)}`}
          table={{
            columns: ['Day', 'ROC-AUC', 'Users', inWords(churn.cases)],
            rows: judged.map(({ day, rocAuc, users, cancellations }) => [
              date(day),
              fixed(rocAuc, 2),
              formatCount(users),
              formatCount(cancellations),
            ]),
          }}
          option={{
            xAxis,
            yAxis: { type: 'value', min: Math.floor(lowestAuc * 5) / 5, max: 1, interval: 0.2 },
            series: {
              ...LINE,
              data: judged.map(({ rocAuc }) => rocAuc),
              markLine: references({ name: 'Guessing', yAxis: 0.5 }),
            },
          }}
        />
      </Card>
      <Card title="Risk against outcome by day" hint={`Each day’s average risk, and the share who then ${churn.past}`}>
        <Chart
          summary={`Line chart of the average risk and the share who ${churn.past}, on ${counted(judged.length, 'day')}`}
          table={{
            columns: ['Day', ...rates.map(({ name }) => name)],
            rows: judged.map(({ day }, index) => [date(day), ...rates.map(({ data }) => percent(data[index]))]),
          }}
          legend={rates}
          option={{ xAxis, yAxis: PERCENT_AXIS, series: rates.map((rate) => ({ ...LINE, ...rate })) }}
        />
      </Card>
    </div>
  );
}
