import { EVENTS } from '../../features/measures.js';
import { LIFETIME } from '../../features/quantity.js';
import type { Summary } from '../../features/summary.js';
import { addShapleyValues } from '../batch/trees/shapley.js';
import { LIMIT, type ModelInputs } from '../inputs/inputs.js';
import type { PeerGroup } from '../inputs/peers.js';
import type { Input } from '../inputs/shapes.js';
import type { Push } from '../reasons/quote.js';
import type { Explanation } from '../reasons/reason.js';
import { reasonsOf } from '../reasons/reasons.js';
import { soleCounterFinder } from '../reasons/subjects.js';
import type { LogisticModel } from './model.js';
import { scoreOf, seenBy } from './score.js';

/** A model does not keep how long its typical user has been known. It is taken as this user's time, or at least this. */
const LEAST_TYPICAL_DAYS = 30;

/** The value that most users have, or else the median number. Text may have neither. */
function typicalValue({ subject }: Input, inputs: Input[], typical: number[]): Push['typical'] {
  const own = inputs.flatMap((input, i) => (input.subject === subject ? { input, typical: typical[i] } : []));
  const number = own.find(({ input }) => input.attribute?.value === undefined);
  const common = own.find((member) => member !== number && member.typical === 1);
  if (common) return common.input.attribute?.value ?? null;
  return number ? +number.input.figureOf(number.typical).toPrecision(5) : null;
}

/**
 * The baseline is the log-odds of a user who is typical in everything, and with the contributions it adds up to this
 * user's. A subject in which the user is typical gives no reason.
 */
export function explainerOf(
  model: LogisticModel,
  { inputs, rowOf }: ModelInputs,
  peersOf: (attributes: Summary['attributes']) => PeerGroup,
  risk: (summary: Summary) => number,
): (summary: Summary) => Explanation {
  const typicalRow = Float64Array.from(model.typical);
  const baseline = model.intercept + scoreOf(model, typicalRow);
  const { weight = 0, trees = [] } = model.treeInput ?? {};
  const typicalValues = inputs.map((input) => (input.attribute ? typicalValue(input, inputs, model.typical) : null));
  const pace = inputs.findIndex(
    ({ quantity }) => quantity.kind === 'count' && quantity.total === EVENTS && quantity.period === LIFETIME,
  );
  const eventsPerDay = inputs[pace]?.figureOf(typicalRow[pace]) ?? 0;
  const soleCounterOf = soleCounterFinder(inputs);
  // Newness falls as its figure rises.
  const slopes = inputs.map(({ figureOf }) => Math.sign(figureOf(1) - figureOf(0.5)));

  return (summary) => {
    const peers = peersOf(summary.attributes);
    const row = seenBy(model, rowOf(summary), peers);
    const contributions = model.weights.map((own, i) => own * (row[i] - typicalRow[i]) || 0);
    for (const tree of trees) addShapleyValues(tree, row, typicalRow, weight, contributions);
    const pushes = inputs.map((input, i): Push => {
      const level = typicalRow[i] + peers.means[i];
      const typical = input.attribute ? typicalValues[i] : input.figureOf(level);
      // An input at its limit stands for no one figure.
      const side = Math.abs(level) < LIMIT ? slopes[i] * Math.sign(row[i] - typicalRow[i]) : 0;
      return { input, contribution: contributions[i], typical, side, among: input.againstPeers && peers.condition };
    });
    const typicalEvents = eventsPerDay * Math.max(LEAST_TYPICAL_DAYS, summary.lifetime.exposureDays);
    return {
      baseline,
      reasons: reasonsOf(pushes, { summary, soleCounter: soleCounterOf(summary), typicalEvents, risk }),
    };
  };
}
