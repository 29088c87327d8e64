import { fitLogistic, interceptFor } from '../../logistic.js';
import type { FamilyName } from '../names.js';
import { clamp, mean } from '../statistics.js';
import { FAMILIES } from './families.js';
import type { Scorer } from './family.js';

export interface Member {
  family: FamilyName;
  state: unknown;
  weight: number;
}

/**
 * A finished model: log-odds = intercept + Σ weight × the member's score. With one member that is Platt's calibration,
 * and with several it is a stack.
 */
export interface Blend {
  intercept: number;
  members: Member[];
}

/** Keeps a risk far enough from 0 and 1 for its log-odds to be read back. */
const MAX_LOG_ODDS = 16;
/** Only enough to keep the weights finite when the scores separate the classes. */
const L2 = 0.1;
/** A model that did no better than chance still keeps its ranking, and is never turned upside down. */
const MIN_WEIGHT = 1e-3;

export function logOddsScorer({ intercept, members }: Blend): Scorer {
  const scorers = members.map(({ family, state }) => FAMILIES[family].scorer(state));
  return (row) => {
    let logOdds = intercept;
    for (let i = 0; i < scorers.length; i++) logOdds += members[i].weight * scorers[i](row);
    return clamp(logOdds, -MAX_LOG_ODDS, MAX_LOG_ODDS);
  };
}

export interface BlendFit {
  intercept: number;
  /** One for each member; 0 for a member that adds nothing to the others. */
  weights: number[];
  logOdds: Float64Array;
}

/** Weighs the members' scores on rows that none of them was fitted on. Every row counts once, so risks are true rates. */
export function fitBlend(memberScores: Float64Array[], labels: number[]): BlendFit {
  let kept = memberScores;
  let fitted: number[];
  for (;;) {
    const width = kept.length;
    const inputs = new Float64Array(labels.length * width).map((_, at) => kept[at % width][Math.floor(at / width)]);
    fitted = fitLogistic({ inputs, width, labels }, { l2: L2 }).weights;
    const lowest = Math.min(...fitted);
    if (lowest > MIN_WEIGHT || width === 1) break;
    kept = kept.toSpliced(fitted.indexOf(lowest), 1);
  }
  const weights = memberScores.map((scores) =>
    kept.includes(scores) ? Math.max(MIN_WEIGHT, fitted[kept.indexOf(scores)]) : 0,
  );
  const blended = Float64Array.from(labels, (_, row) =>
    weights.reduce((total, weight, member) => total + weight * memberScores[member][row], 0),
  );
  const intercept = interceptFor(blended, undefined, mean(labels));
  return { intercept, weights, logOdds: blended.map((score) => score + intercept) };
}
