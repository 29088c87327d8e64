import { MODEL_NAMES, type ModelName } from '../../../core/model/batch/names.js';
import { SAVED_MODEL_FORMAT, SAVED_MODEL_VERSION, type SavedModel } from '../../../core/model/batch/saved-model.js';
import { sum } from '../../../core/model/batch/statistics.js';
import { dayOf, isoDate } from '../../../support/time.js';
import type { Remarks } from '../data/frame.js';
import type { TrainSettings } from '../settings.js';
import { assess, type ModelReport } from './assess.js';
import { checkGrid, forPointInTime } from './grid.js';
import type { Prepared } from './prepare.js';
import { type TrainedModel, Trainer, type TrainerOptions } from './trainer.js';

export interface TrainReport extends Remarks {
  table: string;
  label: string;
  /** Null unless the table is point-in-time. */
  horizonDays: number | null;
  /** The table seems to hold whole histories, which stop early for leavers. The first warning then says so. */
  wholeHistory: boolean;
  inputs: string[];
  trainRows: number;
  trainChurned: number;
  testRows: number;
  testChurned: number;
  folds: number;
  /** Of the models asked for, the one with the least log loss on the folds. The test rows have no say. */
  winner: ModelName;
  models: ModelReport[];
}

export interface Comparison {
  report: TrainReport;
  /** The winner, and its risk for each test row. */
  saved: SavedModel;
  risks: number[];
}

const savedModelOf = (
  { name, threshold, blend }: TrainedModel,
  { inputs, horizonDays, train }: Prepared,
): SavedModel => ({
  format: SAVED_MODEL_FORMAT,
  version: SAVED_MODEL_VERSION,
  name,
  horizonDays,
  ...(train.times && { cohort: isoDate(dayOf(train.times.reduce((a, b) => Math.max(a, b)))) }),
  columns: inputs.map((input) => input.name),
  categories: inputs.map((input) => input.categories),
  typical: inputs.map((input) => input.typical),
  threshold,
  blend,
});

/** From about this many cells in a fit, comparing every model takes over a minute. */
const SLOW_FIT_CELLS = 500_000;

/** Says beforehand how to shorten a run that will be long. */
export function durationNotes({ inputs, train }: Prepared, { model, maxRows }: TrainSettings): string[] {
  const isLong = model.includes('all') && Math.min(train.rows.length, maxRows) * inputs.length >= SLOW_FIT_CELLS;
  return isLong
    ? ['Comparing every model on this table can take a few minutes. --model boost or a lower --max-rows is quicker.']
    : [];
}

/** Trains the models asked for beside the majority baseline, picks the winner, and only then turns to the test rows. */
export function compareModels(
  prepared: Prepared,
  settings: TrainSettings,
  onProgress?: TrainerOptions['onProgress'],
): Comparison {
  const { inputs, train, test, folds, horizonDays } = prepared;
  const grid = horizonDays ? forPointInTime(settings.grid ?? {}) : (settings.grid ?? {});
  checkGrid(grid);
  const isAsked = (name: ModelName): boolean => settings.model.includes(name) || settings.model.includes('all');
  const names = MODEL_NAMES.filter((name) => name === 'majority' || isAsked(name));
  let begun = 0;
  const trainer = new Trainer({ columns: inputs, ...train }, folds, {
    ...settings,
    grid,
    onProgress: (describe) => onProgress?.(() => `Model ${begun} of ${names.length}, ${describe()}`),
  });
  const models = names.map((name) => {
    begun++;
    return trainer.train(name);
  });
  const winner = models
    .filter(({ name }) => isAsked(name))
    .reduce((best, model) => (model.validation.logLoss < best.validation.logLoss ? model : best));

  const assessed = models.map((model) => {
    onProgress?.(() => `${model.name}: scoring the test rows`);
    return assess(model, prepared, settings.seed);
  });
  const report: TrainReport = {
    table: prepared.table,
    label: settings.label,
    horizonDays,
    wholeHistory: prepared.wholeHistory,
    inputs: inputs.map(({ name }) => name),
    trainRows: train.labels.length,
    trainChurned: sum(train.labels),
    testRows: test.labels.length,
    testChurned: test.labels.filter((label) => label === 1).length,
    folds: folds.length,
    notes: prepared.notes,
    warnings: prepared.warnings,
    winner: winner.name,
    models: assessed.map((model) => model.report),
  };
  return { report, saved: savedModelOf(winner, prepared), risks: assessed[models.indexOf(winner)].risks };
}
