import type { Target } from '../../core/business/targets.js';
import { TARGETS } from '../../core/business/targets.js';
import type { AttributeValue } from '../../core/events/entry.js';
import type { Summary } from '../../core/features/summary.js';
import { chooseValues, type Holders, isValue, LEAST_USERS } from '../../core/model/inputs/attributes.js';
import type { InputCatalog } from '../../core/model/inputs/inputs.js';
import { interceptFor, logit } from '../../core/model/logistic.js';
import type { Cohort, LogisticModel } from '../../core/model/online/learner.js';
import type { RiskModel } from '../../core/model/risk-model.js';
import { hashText } from '../../support/hash.js';
import type { Label } from '../context.js';
import type { ErasedGroup } from '../records/erased.js';

/** More would cost memory and time, and teach next to nothing. */
const MAX_NEGATIVES = 100_000;

interface Row extends Label {
  /** Fixed for the user and day. A negative is kept if it is below the sampling rate; a positive has -1. */
  draw: number;
  at: number;
  attributes: Summary['attributes'];
  /** For a row that is the mean of some erased users: how many, and their means by name. */
  erased?: { users: number; means: Map<string, number> };
  challengerLogOdds: number;
}

const byUser = (a: Row, b: Row): number => (a.userId < b.userId ? -1 : 1);

/** Gives a column's unknown values the median of the known ones, or else `fallback`. */
function fillUnknown(inputs: Float32Array, column: number, width: number, fallback: number): void {
  const known: number[] = [];
  for (let at = column; at < inputs.length; at += width) if (!Number.isNaN(inputs[at])) known.push(inputs[at]);
  const typical = Float32Array.from(known).sort()[known.length >> 1] ?? fallback;
  for (let at = column; at < inputs.length; at += width) if (Number.isNaN(inputs[at])) inputs[at] = typical;
}

/** Gathers a cohort's inputs in bounded memory. The result does not depend on the order in which users are added. */
export class CohortBuilder {
  private rows: Row[] = [];
  private values = new Float32Array(0);
  private negatives = 0;
  private rate = 1;
  private readonly width: number;

  constructor(
    private readonly day: number,
    private readonly inputs: InputCatalog,
    private readonly challenger: RiskModel | null,
    private readonly maxNegatives = MAX_NEGATIVES,
  ) {
    this.width = inputs.names.length;
  }

  add({ userId, day, labels }: Label, summarize: () => Summary | null): void {
    const draw = TARGETS.some((target) => labels[target]) ? -1 : hashText(userId, day) / 2 ** 32;
    const summary = draw < this.rate ? summarize() : null;
    if (!summary) return;
    const at = this.makeRoom();
    this.inputs.write(summary, this.values, at);
    const challengerLogOdds = this.challenger ? logit(this.challenger.risk(summary)) : 0;
    this.rows.push({ userId, day, labels, draw, at, attributes: summary.attributes, challengerLogOdds });
    if (draw >= 0) this.negatives++;
    while (this.negatives > this.maxNegatives) this.halveRate();
  }

  /** `name` only orders it among the rows. */
  addGroup(name: string, { labels, users, sums, names = this.inputs.names }: ErasedGroup): void {
    const known = sums.length === names.length ? names : [];
    const means = new Map(known.map((input, i) => [input, (sums[i] ?? NaN) / users]));
    const at = this.makeRoom();
    for (const [i, input] of this.inputs.names.entries()) this.values[at + i] = means.get(input) ?? NaN;
    const erased = { users, means };
    this.rows.push({
      userId: `\0${name}`,
      day: this.day,
      labels,
      draw: -1,
      at,
      attributes: [],
      erased,
      challengerLogOdds: 0,
    });
  }

  /** Returns where the next row's values go. */
  private makeRoom(): number {
    const at = this.rows.length * this.width;
    if (at === this.values.length) {
      const grown = new Float32Array(Math.max(1024 * this.width, at * 2));
      grown.set(this.values);
      this.values = grown;
    }
    return at;
  }

  private halveRate(): void {
    this.rate /= 2;
    this.rows = this.rows.filter(({ draw }) => draw < this.rate);
    this.negatives = this.rows.filter(({ draw }) => draw >= 0).length;
    for (const [i, row] of this.rows.entries()) {
      this.values.copyWithin(i * this.width, row.at, row.at + this.width);
      row.at = i * this.width;
    }
  }

  private weightOf({ draw, erased }: Row): number {
    return draw < 0 ? (erased?.users ?? 1) : 1 / this.rate;
  }

  /** What must be added to the challenger's log-odds for its mean risk over this cohort to be `rate`. */
  challengerOffset(rate: number): number {
    const rows = this.rows.filter(({ erased }) => !erased).sort(byUser);
    if (rows.length === 0) return 0;
    const scores = Float64Array.from(rows, (row) => row.challengerLogOdds);
    return interceptFor(
      scores,
      rows.map((row) => this.weightOf(row)),
      rate,
    );
  }

  /** The inputs to learn from this cohort, given those so far: any that enough users have, and attributes' common values. */
  chooseInputs(target: Target, had: string[]): string[] {
    const { names, attributes } = this.inputs;
    const rows = this.rows.filter(({ labels }) => labels[target] !== null);
    const isKnown = (column: number): boolean => {
      let lacking = Math.min(LEAST_USERS, rows.length);
      for (let i = 0; i < rows.length && lacking > 0; i++)
        if (!Number.isNaN(this.values[rows[i].at + column])) lacking--;
      return lacking === 0;
    };
    const valueNames = attributes.flatMap((attribute, index) => {
      const holders = new Map<AttributeValue | null, Holders>();
      for (const row of rows) {
        if (row.erased) continue;
        const held = holders.get(row.attributes[index]) ?? { rows: 0, users: 0 };
        holders.set(row.attributes[index], { rows: held.rows + 1, users: held.users + this.weightOf(row) });
      }
      return chooseValues(attribute, holders, had, attributes.length);
    });
    return [...names.filter((name, column) => had.includes(name) || isKnown(column)), ...valueNames];
  }

  /** An input that nobody in the cohort has is as it typically was for the `past` model. */
  build(target: Target, names = this.inputs.names, past?: LogisticModel): Cohort {
    const rows = this.rows.filter(({ labels }) => labels[target] !== null).sort(byUser);
    const width = names.length;
    const inputs = new Float32Array(rows.length * width);
    for (const [column, { name, attribute }] of this.inputs.named(names).inputs.entries()) {
      const stored = this.inputs.names.indexOf(name);
      let hasUnknown = false;
      for (let i = 0; i < rows.length; i++) {
        const { at, attributes, erased } = rows[i];
        let value = stored >= 0 ? this.values[at + stored] : (erased?.means.get(name) ?? NaN);
        if (attribute?.value !== undefined && !erased) value = +isValue(attributes[attribute.index], attribute.value);
        inputs[i * width + column] = value;
        hasUnknown ||= Number.isNaN(value);
      }
      if (hasUnknown) fillUnknown(inputs, column, width, past?.typical[past.inputNames.indexOf(name)] ?? 0);
    }
    const labels = Uint8Array.from(rows, (row) => (row.labels[target] ? 1 : 0));
    return {
      day: this.day,
      size: rows.length,
      inputs,
      labels,
      weights: Float32Array.from(rows, (row) => this.weightOf(row)),
    };
  }
}
