import { type ConfusionFigures, confusionFigures } from '../../../core/evaluation/confusion.js';
import { brier, logLoss } from '../../../core/evaluation/losses.js';
import {
  averagePrecision,
  type CurvePoint,
  prCurve,
  rocAuc,
  rocCurve,
  thinCurve,
} from '../../../core/evaluation/ranking.js';
import { pick, positionsOf } from '../../../core/model/batch/examples.js';
import { logOddsScorer } from '../../../core/model/batch/families/blend.js';
import { logOddsOfShare } from '../../../core/model/batch/families/tree.js';
import { mean } from '../../../core/model/batch/statistics.js';
import { rulesOf } from '../../../core/model/batch/trees/rules.js';
import type { Tree } from '../../../core/model/batch/trees/tree.js';
import { sigmoid } from '../../../core/model/logistic.js';
import { seededRandom } from '../../../support/random.js';
import { type Importance, importanceOf } from './importance.js';
import type { Prepared } from './prepare.js';
import type { TrainedModel } from './trainer.js';

export interface TestFigures extends ConfusionFigures {
  rocAuc: number | null;
  prAuc: number | null;
  logLoss: number | null;
  brier: number | null;
  meanRisk: number;
  /** `calibration` is the mean risk (x) and the churn rate (y) of each tenth of the rows, ranked by risk. */
  curves: Record<'roc' | 'pr' | 'calibration', CurvePoint[]>;
}

export interface ModelReport extends Omit<TrainedModel, 'blend'> {
  /** Null when no test row has a label. */
  test: TestFigures | null;
  importance: Importance[];
  /** Only for the decision tree. */
  rules?: string[];
}

function calibrationCurve(risks: number[], labels: number[]): CurvePoint[] {
  const sorted = Float64Array.from(risks).sort();
  // Tied rows share a tenth, so that the order of the file does not show.
  const tenths = Array.from({ length: 10 }, (_, tenth) => sorted[Math.floor((tenth * sorted.length) / 10)]);
  return [...new Set(tenths)].map((from, at, starts) => {
    const rows = positionsOf(risks).filter((row) => risks[row] >= from && risks[row] < (starts[at + 1] ?? Infinity));
    return { x: mean(pick(risks, rows)), y: mean(pick(labels, rows)) };
  });
}

const figuresOf = (risks: number[], labels: number[], threshold: number): TestFigures => ({
  rocAuc: rocAuc(risks, labels),
  prAuc: averagePrecision(risks, labels),
  logLoss: logLoss(risks, labels),
  brier: brier(risks, labels),
  meanRisk: mean(risks),
  ...confusionFigures(risks, labels, threshold),
  curves: {
    roc: thinCurve(rocCurve(risks, labels)),
    pr: thinCurve(prCurve(risks, labels)),
    calibration: calibrationCurve(risks, labels),
  },
});

function treeRules({ blend, threshold }: TrainedModel, { inputs, train }: Prepared): string[] {
  const [{ state, weight }] = blend.members;
  const gappy = inputs.map((_, column) => train.rows.some((row) => Number.isNaN(row[column])));
  return rulesOf(state as Tree, inputs, gappy, (share) => {
    const risk = sigmoid(blend.intercept + weight * logOddsOfShare(share));
    return `${risk >= threshold ? 'churn' : 'stay'} (risk ${risk.toFixed(2)})`;
  });
}

/** Scores every test row with a finished model, and reports on those that have a label. */
export function assess(
  model: TrainedModel,
  prepared: Prepared,
  seed: number,
): { report: ModelReport; risks: number[] } {
  const { blend, ...described } = model;
  const { inputs, test } = prepared;
  const scorer = logOddsScorer(blend);
  const risks = test.rows.map(scorer).map(sigmoid);
  const known = positionsOf(risks).filter((row) => test.labels[row] !== null);
  const labels = test.labels.filter((label) => label !== null);
  const data = { columns: inputs, rows: pick(test.rows, known), labels };
  const report: ModelReport = {
    ...described,
    test: known.length > 0 ? figuresOf(pick(risks, known), labels, model.threshold) : null,
    importance: model.name === 'majority' ? [] : importanceOf(scorer, data, seededRandom(seed, 'importance')),
    ...(model.name === 'tree' && { rules: treeRules(model, prepared) }),
  };
  return { report, risks };
}
