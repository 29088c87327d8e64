import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Target } from '../../../../core/business/targets.js';
import { partFor } from '../../../../core/business/targets.js';
import { ENOUGH_TO_JUDGE } from '../../../../core/evaluation/verdicts.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { fixed, inputInWords, times } from '../../format.js';
import { BarList } from '../../parts/bar-list.js';
import { Blank, Card } from '../../parts/layout.js';
import { range, type Show } from './uncertainty.js';

export function WeightsCard({ report }: { report: ModelReport }): VNode {
  const { targets, wordsFor } = useBusiness();
  const [target, setTarget] = useState<Target>('churn');
  const { weights, unscoredReason } = partFor(report, target) ?? report;
  const bars = Object.entries(weights).map(([name, value]) => ({
    label: inputInWords(name),
    value,
    text: `${value < 0 ? '−' : '+'}${fixed(Math.abs(value), 2)}`,
  }));
  return (
    <Card
      title="Weights"
      hint="Log-odds for each unit of an input. A plus raises the risk."
      aside={
        targets.length > 1 && (
          <select
            aria-label="Weights for"
            value={target}
            onChange={(event) => setTarget(event.currentTarget.value as Target)}
          >
            {targets.map((name) => (
              <option key={name} value={name}>
                {wordsFor(name).heading}
              </option>
            ))}
          </select>
        )
      }
    >
      {bars.length > 0 ? (
        <BarList bars={bars} signed />
      ) : (
        <Blank>
          {unscoredReason ?? 'A workbench model shows no weights. Each user’s page still gives its reasons.'}
        </Blank>
      )}
    </Card>
  );
}

const ratio: Show = (logarithm) => times(logarithm === null ? null : Math.exp(logarithm), 2);

export function DriftCard({ drift }: Pick<ModelReport, 'drift'>): VNode {
  const { inputs, calibration, calibrationInterval, leavers } = drift;
  const { churn } = useBusiness();
  const bars = inputs.map(({ input, score }) => ({ label: inputInWords(input), value: score, text: fixed(score, 2) }));
  return (
    <Card title="Drift" hint="How far each input has lately moved beyond chance, in standard deviations">
      {bars.length > 0 ? <BarList bars={bars} fullAt={0.5} /> : <Blank>No day has been learned from yet.</Blank>}
      {calibration !== null && (
        <p class="muted small">
          Lately the average risk has been <strong>{ratio(calibration)}</strong> the share who {churn.past} (95%
          interval {range(calibrationInterval, ratio)}). That rests on at least {formatCount(leavers)} who {churn.past}
          {leavers < ENOUGH_TO_JUDGE ? ', so it is too early to judge.' : '.'}
        </p>
      )}
    </Card>
  );
}
