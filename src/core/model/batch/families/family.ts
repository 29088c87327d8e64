import type { z } from 'zod';
import type { Random } from '../../../../support/random.js';
import type { Examples, Row } from '../examples.js';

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
