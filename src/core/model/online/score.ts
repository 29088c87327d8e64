import { z } from 'zod';
import type { Summary } from '../../features/summary.js';
import { type PackedTrees, packTrees } from '../batch/trees/packed.js';
import { addShapleyValues } from '../batch/trees/shapley.js';
import type { Tree } from '../batch/trees/tree.js';
import type { ModelInputs } from '../inputs/inputs.js';
import type { PeerGroup } from '../inputs/peers.js';
import type { Input } from '../inputs/shapes.js';
import { sigmoid } from '../logistic.js';
import { dot } from '../quadratic.js';
import type { LogisticModel } from './model.js';
import type { Sample } from './sample.js';

const figure = z.union([z.number(), z.string(), z.null()]);

export const reasonSchema = z.object({
  feature: z.string().describe('The model input that the text quotes'),
  text: z.string(),
  value: figure.describe("The user's own figure, as in the text"),
  typical: figure.describe("A typical user's figure"),
  contribution: z.number().describe('What this input and those on the same subject add to the log-odds'),
});
export type Reason = z.infer<typeof reasonSchema>;

const packed = new WeakMap<Tree[], PackedTrees>();

/** The log-odds less the intercept, of the row that begins at `at`. Every value of it is known. */
function scoreOf({ weights, treeInput }: LogisticModel, values: Float64Array, at = 0): number {
  if (!treeInput) return dot(weights, values, at);
  const { weight, trees } = treeInput;
  if (!packed.has(trees)) packed.set(trees, packTrees(trees));
  return dot(weights, values, at) + weight * (packed.get(trees) as PackedTrees)(values, at);
}

export const scoresBy = (model: LogisticModel, { inputs, width, labels }: Sample): Float64Array =>
  new Float64Array(labels.length).map((_, row) => scoreOf(model, inputs, row * width));

/** Allocating a row would take as long as scoring it. */
let seen = new Float64Array(0);

/** A user's own inputs as the model sees them, valid until the next call. An unknown input counts as typical. */
function seenBy({ typical }: LogisticModel, own: Float32Array, peers?: PeerGroup): Float64Array {
  if (seen.length < typical.length) seen = new Float64Array(typical.length);
  for (let i = 0; i < typical.length; i++) {
    const value = peers ? Math.fround(own[i] - peers.means[i]) : own[i];
    seen[i] = Number.isNaN(value) ? typical[i] : value;
  }
  return seen;
}

/** Strictly between 0 and 1. */
export const riskOf = (model: LogisticModel, own: Float32Array, peers?: PeerGroup): number =>
  sigmoid(model.intercept + scoreOf(model, seenBy(model, own, peers)));

const tidy = (figure: number): number => (figure > 1e-5 ? Math.min(figure, Number.MAX_SAFE_INTEGER) : 0);

/** Two digits at least. `Intl` and `toPrecision` are slow enough to show in a request. */
function shown(figure: number): string {
  if (figure >= 999.5) return String(Math.round(figure)).replace(/\B(?=(\d{3})+$)/g, ',');
  if (figure < 0.01) return figure === 0 ? '0' : String(+figure.toPrecision(2));
  const scale = figure >= 10 ? 1 : figure >= 1 ? 10 : figure >= 0.1 ? 100 : 1000;
  return String(Math.round(figure * scale) / scale);
}

/** The plainest input that carries a fair part of the total, so that the words agree with the direction. */
function clearestOf(members: number[], pushes: number[], total: number): number {
  let largest = -Infinity;
  for (const member of members) largest = Math.max(largest, pushes[member] / total);
  const fair = Math.min(1 / 3, largest);
  return members.find((member) => pushes[member] / total >= fair) ?? members[0];
}

type Telling = Pick<Reason, 'text' | 'value' | 'typical'>;

function tellFigure(input: Input, typicalInput: number, summary: Summary, among?: string | null): Telling {
  const value = tidy(input.figure(summary));
  const typical = tidy(input.figureOf(typicalInput));
  const text = input.describe(shown(value), shown(typical));
  return { text: among && input.againstPeers ? `${text} where ${among}` : text, value, typical };
}

/** Typical is the value that most users have, or else the median number. Text may have neither. */
function tellAttribute(members: { input: Input; typical: number }[], summary: Summary): Telling {
  const { name, index } = members[0].input.attribute as NonNullable<Input['attribute']>;
  const value = summary.attributes[index];
  const number = members.find(({ input }) => input.attribute?.value === undefined);
  const common = members.find((member) => member !== number && member.typical === 1);
  const median = number && +number.input.figureOf(number.typical).toPrecision(5);
  const typical = (common ? common.input.attribute?.value : median) ?? null;
  const comparison = typical === null || typical === value ? '' : `; typical is ${typical}`;
  return { text: `${name} is ${value ?? 'not known'}${comparison}`, value, typical };
}

/**
 * The baseline is the log-odds of a user who is typical in everything, and with the contributions it adds up to this
 * user's. The strongest push upwards comes first. A subject in which the user is typical gives no reason.
 */
export function explain(
  model: LogisticModel,
  { names, inputs, subjects, rowOf }: ModelInputs,
  summary: Summary,
  peers?: PeerGroup,
): { baseline: number; reasons: Reason[] } {
  const row = seenBy(model, rowOf(summary), peers);
  const typicalRow = Float64Array.from(model.typical);
  const pushes = model.weights.map((weight, i) => weight * (row[i] - typicalRow[i]) || 0);
  const { weight = 0, trees = [] } = model.treeInput ?? {};
  for (const tree of trees) addShapleyValues(tree, row, typicalRow, weight, pushes);
  const reasons: Reason[] = [];
  for (const members of subjects) {
    let contribution = 0;
    for (const member of members) contribution += pushes[member];
    if (contribution === 0) continue;
    const chosen = clearestOf(members, pushes, contribution);
    const telling = inputs[chosen].attribute
      ? tellAttribute(
          members.map((member) => ({ input: inputs[member], typical: model.typical[member] })),
          summary,
        )
      : tellFigure(inputs[chosen], model.typical[chosen] + (peers?.means[chosen] ?? 0), summary, peers?.condition);
    reasons.push({ feature: names[chosen], ...telling, contribution });
  }
  reasons.sort((a, b) => b.contribution - a.contribution);
  return { baseline: model.intercept + scoreOf(model, typicalRow), reasons };
}

/** No input of a config can have this name. */
const TREE_INPUT = '(trees)';

export function weightsOf({ intercept, inputNames, weights, treeInput }: LogisticModel): {
  intercept: number;
  weights: Record<string, number>;
} {
  const named = Object.fromEntries(inputNames.map((name, i) => [name, weights[i]]));
  return { intercept, weights: { ...named, ...(treeInput && { [TREE_INPUT]: treeInput.weight }) } };
}
