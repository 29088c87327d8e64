import { z } from 'zod';
import type { Random } from '../../common/random.js';
import type { Examples, Row } from '../data/examples.js';

export type Params = Record<string, number>;

/** Higher means likelier to churn. Calibration turns it into a probability. */
export type Scorer = (row: Row) => number;

export interface Parameter {
  /** The values that the grid search tries, unless the user gives others. */
  tries: number[];
  min: number;
  max: number;
}

export interface FitContext {
  random: Random;
  /** The fold's held-out rows during the search, for a model that stops early. Absent in the final fit. */
  validation?: Examples;
}

/** One kind of model. `State` is plain JSON, and is all that scoring needs. */
export interface Family<State = unknown> {
  /** Whether the two classes weigh the same in total, unless the user says otherwise. */
  classWeighted: boolean;
  parameters: Record<string, Parameter>;
  fit(examples: Examples, params: Params, context: FitContext): State;
  /** What the final fit should use, given how the fits on the folds turned out. */
  settle?(params: Params, foldStates: State[]): Params;
  scorer(state: State): Scorer;
  /** Accepts only states whose scorer ends, and gives a finite number, on any row of these columns. */
  schema(columnCount: number): z.ZodType<State>;
}

/** Small enough that no chain of sums and products in a model can overflow. */
export const weightSchema = z.number().min(-1e9).max(1e9);
