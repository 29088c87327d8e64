import type { Target } from '../../core/business/targets.js';
import { TARGETS } from '../../core/business/targets.js';
import type { Summary } from '../../core/features/summary.js';
import { inputNameOf, isValue } from '../../core/model/inputs/attributes.js';
import type { InputCatalog } from '../../core/model/inputs/inputs.js';
import { type Peer, type Peers, peerFinder, peersOf } from '../../core/model/inputs/peers.js';
import type { Input } from '../../core/model/inputs/shapes.js';
import { interceptFor, logit } from '../../core/model/logistic.js';
import type { Cohort } from '../../core/model/online/learner.js';
import type { LogisticModel } from '../../core/model/online/model.js';
import type { RiskModel } from '../../core/model/risk-model.js';
import { hashText } from '../../support/hash.js';
import type { Label } from '../context.js';
import type { ErasedGroup } from '../records/erased.js';

/** Of each class. More would cost memory and time, and teach next to nothing. */
const MOST_ROWS = 25_000;

/** The users with a positive label for any target, or those with none. */
interface SampledClass {
  rows: number;
  rate: number;
}

interface Row extends Label, Peer {
  /** Fixed for the user and day. The row is kept if it is below its class's rate. */
  draw: number;
  sampledAs?: SampledClass;
  /** For a row that is the mean of some erased users: their means by name. */
  erased?: Map<string, number>;
  challengerLogOdds: number;
}

const byUser = (a: Row, b: Row): number => (a.userId < b.userId ? -1 : 1);

/** Of an input for an attribute's value, or one that the config no longer has. */
function unstoredValue({ attributes, erased }: Row, { name, attribute }: Input): number {
  if (erased) return erased.get(name) ?? NaN;
  return attribute?.value === undefined ? NaN : +isValue(attributes[attribute.index], attribute.value);
}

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
  private readonly classes: SampledClass[] = [0, 1].map(() => ({ rows: 0, rate: 1 }));
  private readonly width: number;
  private knownPeers: Peers | null = null;

  constructor(
    private readonly day: number,
    private readonly inputs: InputCatalog,
    private readonly challenger: RiskModel | null,
    private readonly mostRows = MOST_ROWS,
  ) {
    this.width = inputs.all.names.length;
  }

  add({ userId, day, labels }: Label, summarize: () => Summary | null, standsFor = 1): void {
    const sampledAs = this.classes[+TARGETS.some((target) => labels[target])];
    const draw = hashText(userId, day) / 2 ** 32;
    const summary = draw < sampledAs.rate ? summarize() : null;
    if (!summary) return;
    const at = this.makeRoom();
    this.inputs.all.write(summary, this.values, at);
    const challengerLogOdds = this.challenger ? logit(this.challenger.risk(summary)) : 0;
    const weight = standsFor / sampledAs.rate;
    this.rows.push({
      userId,
      day,
      labels,
      draw,
      sampledAs,
      at,
      weight,
      attributes: summary.attributes,
      challengerLogOdds,
    });
    sampledAs.rows++;
    while (sampledAs.rows > this.mostRows) this.halveRate(sampledAs);
  }

  /** `name` only orders it among the rows. */
  addGroup(name: string, { labels, users, sums, names = this.inputs.names }: ErasedGroup): void {
    const known = sums.length === names.length ? names : [];
    const means = new Map(known.map((input, i) => [input, (sums[i] ?? NaN) / users]));
    const at = this.makeRoom();
    for (const [i, input] of this.inputs.all.names.entries()) this.values[at + i] = means.get(input) ?? NaN;
    this.rows.push({
      userId: `\0${name}`,
      day: this.day,
      labels,
      draw: 0,
      at,
      attributes: [],
      weight: users,
      erased: means,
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

  private halveRate(halved: SampledClass): void {
    halved.rate /= 2;
    this.rows = this.rows.filter(({ draw, sampledAs }) => sampledAs !== halved || draw < halved.rate);
    halved.rows = this.rows.filter(({ sampledAs }) => sampledAs === halved).length;
    for (const [i, row] of this.rows.entries()) {
      this.values.copyWithin(i * this.width, row.at, row.at + this.width);
      row.at = i * this.width;
      if (row.sampledAs === halved) row.weight *= 2;
    }
  }

  /** What must be added to the challenger's log-odds for its mean risk over this cohort to be `rate`. */
  challengerOffset(rate: number): number {
    const rows = this.rows.filter(({ erased }) => !erased).sort(byUser);
    if (rows.length === 0) return 0;
    const scores = Float64Array.from(rows, (row) => row.challengerLogOdds);
    return interceptFor(
      scores,
      rows.map((row) => row.weight),
      rate,
    );
  }

  rowsOf(target: Target): { rows: Row[]; values: Float32Array } {
    return { rows: this.rows.filter(({ labels }) => labels[target] !== null), values: this.values };
  }

  /** To be asked once every user has been added. */
  peers(): Peers {
    const { all, attributes } = this.inputs;
    const columns = all.inputs.flatMap(({ againstPeers }, column) => (againstPeers ? column : []));
    const inputNames = columns.map((column) => all.names[column]);
    this.knownPeers ??= peersOf(this.rows.filter(({ erased }) => !erased).sort(byUser), this.values, {
      inputNames,
      columns,
      attributes,
    });
    return this.knownPeers;
  }

  /** What to take off each row's inputs. Erased users are compared with each group by the share of them that it had. */
  private peerMeans(inputs: Input[]): (row: Row) => Float32Array {
    const peers = inputs.some(({ againstPeers }) => againstPeers) ? this.peers() : undefined;
    const find = peerFinder(peers, inputs, this.inputs.attributes);
    return ({ attributes, erased }) => {
      if (!erased || !peers?.attribute) return find(attributes).means;
      const everyone = find([]).means;
      let mixed = everyone;
      for (const { value } of peers.groups) {
        const share = erased.get(inputNameOf(peers.attribute, value)) ?? 0;
        const { means } = find(this.inputs.attributes.map(() => value));
        mixed = mixed.map((mean, i) => mean + share * (means[i] - everyone[i]));
      }
      return mixed;
    };
  }

  /** An input that nobody in the cohort has is as it typically was for the `past` model. */
  build(target: Target, names = this.inputs.names, past?: LogisticModel): Cohort {
    const rows = this.rowsOf(target).rows.sort(byUser);
    const { inputs: wanted } = this.inputs.named(names);
    const width = names.length;
    const places = names.map((name) => this.inputs.all.names.indexOf(name));
    const meansFor = this.peerMeans(wanted);
    const inputs = new Float32Array(rows.length * width);
    const hasUnknown = new Uint8Array(width);
    for (const [i, row] of rows.entries()) {
      const means = meansFor(row);
      for (let column = 0; column < width; column++) {
        const value =
          (places[column] >= 0 ? this.values[row.at + places[column]] : unstoredValue(row, wanted[column])) -
          means[column];
        inputs[i * width + column] = value;
        if (Number.isNaN(value)) hasUnknown[column] = 1;
      }
    }
    for (const [column, name] of names.entries())
      if (hasUnknown[column]) fillUnknown(inputs, column, width, past?.typical[past.inputNames.indexOf(name)] ?? 0);
    return {
      day: this.day,
      size: rows.length,
      inputs,
      labels: Uint8Array.from(rows, (row) => (row.labels[target] ? 1 : 0)),
      weights: Float32Array.from(rows, (row) => row.weight),
      merged: Uint8Array.from(rows, (row) => (row.erased ? 1 : 0)),
    };
  }
}
