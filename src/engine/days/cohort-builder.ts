import type { Target } from '../../core/business/targets.js';
import { TARGETS } from '../../core/business/targets.js';
import type { Summary } from '../../core/features/summary.js';
import type { ModelInputs } from '../../core/model/inputs/inputs.js';
import { interceptFor, logit } from '../../core/model/logistic.js';
import type { Cohort } from '../../core/model/online/learner.js';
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
  /** For a row that is the mean of some erased users: how many. */
  users?: number;
  challengerLogOdds: number;
}

const byUser = (a: Row, b: Row): number => (a.userId < b.userId ? -1 : 1);

/** Gathers a cohort's inputs in bounded memory. The result does not depend on the order in which users are added. */
export class CohortBuilder {
  private rows: Row[] = [];
  private values = new Float32Array(0);
  private negatives = 0;
  private rate = 1;
  private readonly width: number;

  constructor(
    private readonly day: number,
    private readonly inputs: ModelInputs,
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
    const challengerLogOdds = this.challenger ? logit(this.challenger.risk(summary, this.values.subarray(at))) : 0;
    this.rows.push({ userId, day, labels, draw, at, challengerLogOdds });
    if (draw >= 0) this.negatives++;
    while (this.negatives > this.maxNegatives) this.halveRate();
  }

  /** `name` only orders it among the rows. */
  addGroup(name: string, { labels, users, sums }: ErasedGroup): void {
    const at = this.makeRoom();
    for (const [i, sum] of sums.entries()) this.values[at + i] = sum / users;
    this.rows.push({ userId: `\0${name}`, day: this.day, labels, draw: -1, at, users, challengerLogOdds: 0 });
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

  private weightOf({ draw, users = 1 }: Row): number {
    return draw < 0 ? users : 1 / this.rate;
  }

  /** What must be added to the challenger's log-odds for its mean risk over this cohort to be `rate`. */
  challengerOffset(rate: number): number {
    const rows = this.rows.filter(({ users }) => users === undefined).sort(byUser);
    if (rows.length === 0) return 0;
    const scores = Float64Array.from(rows, (row) => row.challengerLogOdds);
    return interceptFor(
      scores,
      rows.map((row) => this.weightOf(row)),
      rate,
    );
  }

  build(target: Target): Cohort {
    const { width, values } = this;
    const rows = this.rows.filter(({ labels }) => labels[target] !== null).sort(byUser);
    const size = rows.length;
    const [inputs, labels, weights] = [new Float32Array(size * width), new Uint8Array(size), new Float32Array(size)];
    for (const [i, row] of rows.entries()) {
      for (let column = 0; column < width; column++) inputs[i * width + column] = values[row.at + column];
      labels[i] = row.labels[target] ? 1 : 0;
      weights[i] = this.weightOf(row);
    }
    return { day: this.day, size, inputs, labels, weights };
  }
}
