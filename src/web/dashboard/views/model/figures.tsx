import type { VNode } from 'preact';
import type { Interval } from '../../../../core/evaluation/intervals.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { counted } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { fixed, inWords, percent, times } from '../../format.js';
import { Tile } from '../../parts/layout.js';
import { decimals, range, type Show } from './uncertainty.js';

export function Figures({ report: { quality, alertRule, horizonDays } }: { report: ModelReport }): VNode {
  const { churn } = useBusiness();
  const { intervals, tooEarly } = quality;
  const doubt = (interval: Interval | null, show: Show): VNode => (
    <span class="doubt">
      {tooEarly && <strong>Too early to judge</strong>}
      {interval && `95% interval ${range(interval, show)}`}
    </span>
  );
  return (
    <dl class="tiles">
      <Tile title="Ranking quality (ROC-AUC)" value={fixed(quality.rocAuc, 2)}>
        0.50 is guessing, 1.00 is perfect {doubt(intervals.rocAuc, decimals(2))}
      </Tile>
      <Tile title="Lift in the riskiest tenth" value={times(quality.topDecileLift)}>
        as likely to {churn.verb} as the average user {doubt(intervals.topDecileLift, times)}
      </Tile>
      <Tile title={`${inWords(churn.past)} within ${counted(horizonDays, 'day')}`} value={percent(quality.baseRate)}>
        against an average risk of {percent(quality.meanRisk)} {doubt(intervals.baseRate, percent)}
      </Tile>
      <Tile title={`${inWords(churn.cases)} caught`} value={percent(quality.recall)}>
        by {alertRule} {doubt(intervals.recall, percent)}
      </Tile>
    </dl>
  );
}
