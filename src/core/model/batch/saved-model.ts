import { z } from 'zod';
import { ChurnstreamError, refuseNewerFormat } from '../../../support/errors.js';
import { seededRandom, shuffle } from '../../../support/random.js';
import { sigmoid } from '../logistic.js';
import { type Cell, encoderOf } from './cells.js';
import { positionsOf, type Row } from './examples.js';
import { logOddsScorer } from './families/blend.js';
import { FAMILIES } from './families/families.js';
import { FAMILY_NAMES, MODEL_NAMES } from './names.js';
import { weightSchema } from './weight-schema.js';

export const SAVED_MODEL_FORMAT = 'churnstream-workbench-model';
export const SAVED_MODEL_VERSION = 1;
export const MAX_COLUMNS = 2000;

const headerSchema = z.object({ format: z.literal(SAVED_MODEL_FORMAT), version: z.int().min(1) });

const savedModelSchema = headerSchema
  .extend({
    name: z.enum(MODEL_NAMES),
    /** Null unless it was trained on a point-in-time table. */
    horizonDays: z.int().min(1).max(3650).nullable(),
    /** The last day of that table's training rows. It is not judged on days whose outcomes it has seen. */
    cohort: z.iso.date().optional(),
    columns: z.array(z.string()).min(1).max(MAX_COLUMNS),
    /** For each column: its categories, or null if it is numeric. */
    categories: z.array(z.array(z.string()).max(255).nullable()),
    /** For each column: the median or commonest training value. Explanations compare a row with these. */
    typical: z.array(z.union([z.number(), z.string(), z.null()])),
    threshold: z.number().min(0).max(1),
    /** The fitted models, with the calibration that turns their scores into log-odds. */
    blend: z.object({
      intercept: weightSchema,
      members: z
        .array(z.object({ family: z.enum(FAMILY_NAMES), weight: weightSchema, state: z.unknown() }))
        .min(1)
        .max(FAMILY_NAMES.length),
    }),
  })
  .refine(({ columns }) => new Set(columns).size === columns.length, 'a column is named twice')
  .refine(
    ({ columns, categories, typical }) => categories.length === columns.length && typical.length === columns.length,
    'categories and typical need one entry for each column',
  );

export type SavedModel = z.infer<typeof savedModelSchema>;

function parseOrRefuse<Value>(schema: z.ZodType<Value>, value: unknown, within: string[] = []): Value {
  let fault: { path: PropertyKey[]; message: string };
  try {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    [fault] = result.error.issues;
  } catch (error) {
    // zod overflows the stack when it gathers a few hundred thousand faults.
    if (!(error instanceof RangeError)) throw error;
    fault = { path: [], message: 'too many of its values are wrong' };
  }
  const { path, message } = fault;
  const place = [...within, ...path.map(String)].join('.');
  throw new ChurnstreamError(
    'bad_input',
    `This is not a model saved by "churnstream train": ${place && `${place}: `}${message}`,
  );
}

/** Takes untrusted JSON. Whatever it accepts scores any row in bounded time, strictly between 0 and 1. */
export function parseSavedModel(value: unknown): SavedModel {
  refuseNewerFormat('The saved model', parseOrRefuse(headerSchema, value).version, SAVED_MODEL_VERSION);
  const saved = parseOrRefuse(savedModelSchema, value);
  for (const [index, member] of saved.blend.members.entries()) {
    const schema = FAMILIES[member.family].schema(saved.columns.length);
    member.state = parseOrRefuse(schema, member.state, [`blend.members.${index}.state`]);
  }
  return saved;
}

export interface Contribution {
  column: string;
  value: Cell;
  typical: Cell;
  /** In log-odds. */
  contribution: number;
}

/** A row holds one cell for each of `columns`, in that order. */
export interface LoadedModel {
  columns: string[];
  risk(row: Cell[]): number;
  /** `baseline`, the typical row's log-odds, plus the contributions (in column order) is the log-odds of the risk. */
  explain(row: Cell[]): { baseline: number; contributions: Contribution[] };
}

export function loadModel({ columns, categories, typical, blend }: SavedModel): LoadedModel {
  const encoders = columns.map((name, column) => encoderOf({ name, categories: categories[column] }));
  const encode = (cells: Cell[], row: Row): Row => {
    for (let column = 0; column < encoders.length; column++) row[column] = encoders[column](cells[column]);
    return row;
  };
  const logOddsOf = logOddsScorer(blend);
  const scratch = new Float64Array(columns.length);
  const typicalRow = encode(typical, scratch).slice();
  const baseline = logOddsOf(typicalRow);
  const order = shuffle(positionsOf(columns), seededRandom(0, 'explain'));

  /**
   * Walks from the typical row to this one a column at a time, crediting each column with the step it causes. The mean
   * of one order and its reverse is the Shapley value wherever columns interact at most in pairs.
   */
  const shares = (target: Row): Float64Array => {
    const credit = new Float64Array(columns.length);
    for (const walk of [order, order.toReversed()]) {
      const row = typicalRow.slice();
      let before = baseline;
      for (const column of walk) {
        if (Object.is(row[column], target[column])) continue;
        row[column] = target[column];
        const after = logOddsOf(row);
        credit[column] += (after - before) / 2;
        before = after;
      }
    }
    return credit;
  };

  return {
    columns,
    risk: (cells) => sigmoid(logOddsOf(encode(cells, scratch))),
    explain(cells) {
      const credit = shares(encode(cells, scratch));
      const contributions = columns.map((column, at) => ({
        column,
        value: cells[at] ?? null,
        typical: typical[at],
        contribution: credit[at],
      }));
      return { baseline, contributions };
    },
  };
}
