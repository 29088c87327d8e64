import { bestF1Threshold, confusionFigures } from '../../../core/evaluation/confusion.js';
import { logLoss } from '../../../core/evaluation/losses.js';
import { averagePrecision, rocAuc } from '../../../core/evaluation/ranking.js';
import { type Examples, pick, positionsOf, subset } from '../../../core/model/batch/examples.js';
import { type Blend, type BlendFit, fitBlend } from '../../../core/model/batch/families/blend.js';
import { FAMILIES } from '../../../core/model/batch/families/families.js';
import type { Params } from '../../../core/model/batch/families/family.js';
import type { FamilyName, ModelName } from '../../../core/model/batch/names.js';
import { mean } from '../../../core/model/batch/statistics.js';
import { sigmoid } from '../../../core/model/logistic.js';
import { seededRandom } from '../../../support/random.js';
import { type Balance, balancedWeights } from './balance.js';
import { candidatesOf, type Grid } from './grid.js';
import type { Split } from './splits.js';

const STACK_MEMBERS: FamilyName[] = ['logistic', 'forest', 'boost', 'mlp'];

export interface TrainerOptions {
  seed: number;
  /** Without it, each family has its own habit. */
  balance?: Balance;
  maxRows: number;
  grid: Grid;
  /** Without it, the one with the best F1 on the folds. */
  threshold?: number;
  onProgress?(describe: () => string): void;
}

/** How a model did on the training rows that each fold held out. */
export interface Validation {
  logLoss: number;
  rocAuc: number | null;
  prAuc: number | null;
  f1: number | null;
}

export interface Trial {
  params: Params;
  logLoss: number;
}

export interface TrainedModel {
  name: ModelName;
  blend: Blend;
  threshold: number;
  /** For the stack, the weight of each member. */
  params: Params;
  trials: Trial[];
  validation: Validation;
}

interface Tuned {
  params: Params;
  trials: Trial[];
  state: unknown;
  /** Scores of the held-out rows, fold after fold. */
  heldOut: Float64Array;
}

/** Tunes, fits and calibrates models on training rows. It is never shown a test row. */
export class Trainer {
  private readonly tuned = new Map<FamilyName, Tuned>();
  private readonly heldOutLabels: number[];

  constructor(
    private readonly data: Omit<Examples, 'weights'>,
    private readonly folds: Split[],
    private readonly options: TrainerOptions,
  ) {
    this.heldOutLabels = folds.flatMap(({ test }) => pick(data.labels, test));
  }

  train(name: ModelName): TrainedModel {
    const families = name === 'stack' ? STACK_MEMBERS : [name];
    const parts = families.map((family) => this.tuned.get(family) ?? this.tune(family));
    const fit = fitBlend(
      parts.map(({ heldOut }) => heldOut),
      this.heldOutLabels,
    );
    const members = families
      .map((family, at) => ({ family, state: parts[at].state, weight: fit.weights[at] }))
      .filter(({ weight }) => weight > 0);
    const risks = fit.logOdds.map(sigmoid);
    const threshold =
      name === 'majority' ? 0.5 : (this.options.threshold ?? bestF1Threshold(risks, this.heldOutLabels) ?? 0.5);
    return {
      name,
      blend: { intercept: fit.intercept, members },
      threshold,
      params:
        name === 'stack' ? Object.fromEntries(members.map(({ family, weight }) => [family, weight])) : parts[0].params,
      trials: name === 'stack' ? [] : parts[0].trials,
      validation: {
        logLoss: this.lossOf(fit),
        rocAuc: this.meanOverFolds(rocAuc, risks),
        prAuc: this.meanOverFolds(averagePrecision, risks),
        f1: confusionFigures(risks, this.heldOutLabels, threshold).positive.f1,
      },
    };
  }

  /** The blend's weights were fitted on these same rows. Akaike's correction stops that from favouring the stack. */
  private lossOf({ logOdds, weights }: BlendFit): number {
    return (logLoss(logOdds.map(sigmoid), this.heldOutLabels) ?? 0) + weights.length / logOdds.length;
  }

  private meanOverFolds(figure: typeof rocAuc, risks: Float64Array): number | null {
    let end = 0;
    const values = this.folds.flatMap(({ test }) => {
      end += test.length;
      return figure(risks.subarray(end - test.length, end), pick(this.data.labels, test)) ?? [];
    });
    return values.length > 0 ? mean(values) : null;
  }

  /** Grid search by calibrated log loss, which is steadier than F1 or PR-AUC when churners are few. */
  private tune(name: FamilyName): Tuned {
    const { seed, maxRows, grid, onProgress } = this.options;
    const family = FAMILIES[name];
    const balance = this.options.balance ?? (family.classWeighted ? 'weights' : 'none');
    const weights = balancedWeights(this.data.labels, balance, maxRows, seededRandom(seed, 'balance'));
    const examples = (rows: number[]): Examples =>
      subset(
        { ...this.data, weights },
        rows.filter((row) => weights[row] > 0),
      );

    const candidates = candidatesOf(name, grid);
    const results = candidates.map((params, candidate) => {
      const states = this.folds.map(({ train, test }, fold) => {
        onProgress?.(
          () => `${name}: settings ${candidate + 1} of ${candidates.length}, fold ${fold + 1} of ${this.folds.length}`,
        );
        return family.fit(examples(train), params, {
          random: seededRandom(seed, `${name}/${fold}`),
          validation: examples(test),
        });
      });
      const heldOut = Float64Array.from(
        this.folds.flatMap(({ test }, fold) => pick(this.data.rows, test).map(family.scorer(states[fold]))),
      );
      return {
        params: family.settle?.(params, states) ?? params,
        heldOut,
        logLoss: this.lossOf(fitBlend([heldOut], this.heldOutLabels)),
      };
    });

    const { params, heldOut } = results.reduce((best, result) => (result.logLoss < best.logLoss ? result : best));
    onProgress?.(() => `${name}: final fit`);
    const state = family.fit(examples(positionsOf(weights)), params, { random: seededRandom(seed, name) });
    const tuned = { params, state, heldOut, trials: results.map(({ params, logLoss }) => ({ params, logLoss })) };
    this.tuned.set(name, tuned);
    return tuned;
  }
}
