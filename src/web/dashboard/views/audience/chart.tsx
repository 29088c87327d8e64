import type { VNode } from 'preact';
import type { Audience } from '../../../../engine/queries/audience.js';
import { MUTED_COLOR } from '../../../../support/colors.js';
import { formatCount } from '../../../../support/format.js';
import { Chart } from '../../charts/chart.js';
import { ALARM_COLOR, CALM_COLOR, LINE, PERCENT_AXIS, references, STEPPED_AXIS } from '../../charts/options.js';
import { percent } from '../../format.js';
import { Card } from '../../parts/layout.js';
import { atRandom, pastReach, type Size } from './reach.js';

export function ReachCard({ audience, size }: { audience: Audience; size: Size }): VNode {
  const { sizes, total } = audience;
  const curves = [
    { name: 'Expected', color: CALM_COLOR, shares: sizes.map((each) => each.shareOfLeavers) },
    { name: 'Past weeks', color: ALARM_COLOR, shares: sizes.flatMap((each) => pastReach(audience, each)?.share ?? []) },
    { name: 'At random', color: MUTED_COLOR, shares: sizes.map(({ top }) => atRandom(top, total.users, 1)) },
  ].filter(({ shares }) => shares.length > 0);
  return (
    <Card title="Leavers reached" hint="The share of all leavers, by the number of users contacted">
      <Chart
        summary="Line chart of the share of leavers that an audience of each size reaches"
        legend={curves}
        table={{
          columns: ['Contacted', ...curves.map(({ name }) => name)],
          rows: sizes.map(({ top }, step) => [
            `Top ${formatCount(top)}`,
            ...curves.map(({ shares }) => percent(shares[step])),
          ]),
        }}
        option={{
          xAxis: { ...STEPPED_AXIS, min: 0, max: sizes[sizes.length - 1].top, minInterval: 1, splitNumber: 4 },
          yAxis: { ...PERCENT_AXIS, max: 1, interval: 0.25 },
          series: curves.map(({ name, color, shares }, index) => ({
            ...LINE,
            name,
            color,
            showSymbol: false,
            data: shares.map((share, step) => [sizes[step].top, Math.min(1, share)]),
            markLine:
              index === 0
                ? references({
                    name: `Top ${formatCount(size.top)}`,
                    xAxis: size.top,
                    label: { position: 'end', distance: 1 },
                  })
                : undefined,
          })),
        }}
      />
    </Card>
  );
}
