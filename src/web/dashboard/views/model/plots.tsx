import type { VNode } from 'preact';
import type { Judgement } from '../../../../core/evaluation/judgement.js';
import { formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { Chart } from '../../charts/chart.js';
import { CALM_COLOR, diagonal, LINE, PERCENT_AXIS, references } from '../../charts/options.js';
import { inWords, percent, roundPercent, times } from '../../format.js';
import { Blank, Card } from '../../parts/layout.js';
import { intervalBars, range } from './uncertainty.js';

const NAMED_GRID = { left: 62, right: 20, top: 14, bottom: 48 };

const namedAxis = (name: string, nameGap: number, max: number) =>
  ({ ...PERCENT_AXIS, name, nameGap, nameLocation: 'middle', max, interval: max / 4 }) as const;

/** A multiple of 4%, so that the four steps of an axis are whole percentages. */
const axisEnd = (shares: number[]): number => Math.max(1, Math.ceil(Math.max(...shares) / 0.04)) * 0.04;

export function CalibrationCard({ quality: { calibration, meanRisk, baseRate } }: { quality: Judgement }): VNode {
  const { churn } = useBusiness();
  const right = axisEnd(calibration.map((group) => group.meanRisk));
  const top = axisEnd([right, ...calibration.map(({ rate, interval }) => interval?.[1] ?? rate)]);
  const intervals = calibration.map((group) => ({ x: group.meanRisk, interval: group.interval }));
  return (
    <Card
      title="Calibration"
      hint={`On the dashed line, a risk of 10% means that one in ten will ${churn.verb}. Bars are 95% intervals.`}
    >
      <Chart
        summary={`Calibration plot. The average risk was ${percent(meanRisk)}, and ${percent(baseRate)} ${churn.past}`}
        table={{
          columns: ['Risk given', inWords(churn.past), '95% interval', 'Daily risks', 'That came true'],
          rows: calibration.map((group) => [
            percent(group.meanRisk),
            percent(group.rate),
            range(group.interval, percent),
            formatCount(Math.round(group.observations)),
            formatCount(group.positives),
          ]),
        }}
        option={{
          grid: NAMED_GRID,
          xAxis: namedAxis('Risk given', 32, right),
          yAxis: namedAxis(`Share who ${churn.past}`, 46, top),
          series: [
            {
              ...LINE,
              data: calibration.map((group) => [group.meanRisk, group.rate]),
              markLine: diagonal('Perfect', right),
            },
            ...intervalBars(intervals, CALM_COLOR),
          ],
        }}
      />
    </Card>
  );
}

export function LiftCard({ quality: { lift, topDecileLift, intervals } }: { quality: Judgement }): VNode {
  const { churn } = useBusiness();
  const bars = lift.map(({ share, interval }) => ({ x: share, interval }));
  return (
    <Card
      title="Lift"
      hint={`How many times as often the riskiest users ${churn.past} as the average user. Bars are 95% intervals.`}
    >
      {lift.length === 0 ? (
        <Blank>No scored user {churn.past} on these days.</Blank>
      ) : (
        <Chart
          summary={`Lift plot. The riskiest tenth of users ${churn.past} ${times(topDecileLift)} as often as the average, with a 95% interval of ${range(intervals.topDecileLift, times)}`}
          table={{
            columns: ['Users', 'Lift', '95% interval', `Share of all ${churn.cases}`],
            rows: lift.map((point) => [
              `Riskiest ${roundPercent(point.share)}`,
              times(point.lift),
              range(point.interval, times),
              percent(point.captured),
            ]),
          }}
          option={{
            grid: NAMED_GRID,
            xAxis: namedAxis('Riskiest share of users', 32, 1),
            yAxis: {
              type: 'value',
              name: 'Lift',
              nameGap: 46,
              nameLocation: 'middle',
              min: 0,
              splitNumber: 4,
              axisLabel: { formatter: '{value}×' },
            },
            series: [
              {
                ...LINE,
                data: lift.map((point) => [point.share, point.lift]),
                markLine: references({ name: 'At random', yAxis: 1, label: { position: 'insideEndBottom' } }),
              },
              ...intervalBars(bars, CALM_COLOR),
            ],
          }}
        />
      )}
    </Card>
  );
}
