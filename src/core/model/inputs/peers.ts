import { z } from 'zod';
import { spelledOut } from '../../../support/format.js';
import type { AttributeValue } from '../../events/entry.js';
import { zeros } from '../quadratic.js';

const meansSchema = z.array(z.number().nullable());

export const peersSchema = z
  .object({
    inputNames: z.array(z.string()),
    everyone: meansSchema.describe('The mean of each input; null where nobody had it'),
    attribute: z.string().nullable().describe('The one whose value makes users peers. Null if all are.'),
    groups: z.array(z.object({ value: z.union([z.string(), z.number(), z.null()]), means: meansSchema })),
  })
  .refine(
    ({ inputNames, everyone, groups }) =>
      [everyone, ...groups.map(({ means }) => means)].every(({ length }) => length === inputNames.length),
    'expected a mean for each input',
  )
  .describe('What users did as of one midnight. Those in no group are compared with everyone.');
export type Peers = z.infer<typeof peersSchema>;

/** A user as `peersOf` reads them. */
export interface Peer {
  /** Where their values begin. */
  at: number;
  weight: number;
  attributes: (AttributeValue | null)[];
}

/** A smaller group's means would be mostly chance, and might tell of one user. */
const LEAST_GROUP = { rows: 20, share: 0.01 };
/** Of the inputs' variance, on average. An attribute that explains less does not make users alike. */
const LEAST_EXPLAINED = 0.01;
const MEAN_DIGITS = 4;

interface Sums {
  rows: number;
  users: number;
  /** By input, over the users for whom it is known. */
  weights: number[];
  values: number[];
  squares: number[];
}

function sumsOf(users: Peer[], values: Float32Array, columns: number[]): Sums {
  const [weights, totals, squares] = [0, 1, 2].map(() => new Float64Array(columns.length));
  let weightOfAll = 0;
  for (const { at, weight } of users) {
    weightOfAll += weight;
    for (let i = 0; i < columns.length; i++) {
      const value = values[at + columns[i]];
      if (Number.isNaN(value)) continue;
      weights[i] += weight;
      totals[i] += weight * value;
      squares[i] += weight * value * value;
    }
  }
  return { rows: users.length, users: weightOfAll, weights: [...weights], values: [...totals], squares: [...squares] };
}

const meansOf = ({ weights, values }: Sums): (number | null)[] =>
  values.map((value, i) => (weights[i] > 0 ? +(value / weights[i]).toFixed(MEAN_DIGITS) + 0 : null));

/** The mean share of an input's variance that lies between the groups, less what chance would put there. */
function explainedBy(groups: Sums[], all: Sums): number {
  const between = zeros(all.values.length);
  for (const { weights, values } of groups)
    for (const [i, weight] of weights.entries())
      if (weight > 0) between[i] += weight * (values[i] / weight - all.values[i] / all.weights[i]) ** 2;
  const shares = between.flatMap((sum, i) => {
    const total = all.squares[i] - all.values[i] ** 2 / all.weights[i];
    return total > 1e-6 * all.weights[i] ? sum / total : [];
  });
  return shares.reduce((sum, share) => sum + share / shares.length, 0) - groups.length / all.rows;
}

/**
 * Peers share the attribute that best explains what users do, such as the plan or the course. No label has a say.
 * `columns` gives the place of each of `inputNames` among a user's values.
 */
export function peersOf(
  users: Peer[],
  values: Float32Array,
  { inputNames, columns, attributes }: { inputNames: string[]; columns: number[]; attributes: string[] },
): Peers {
  const all = sumsOf(users, values, columns);
  const peers: Peers = { inputNames, everyone: meansOf(all), attribute: null, groups: [] };
  let most = LEAST_EXPLAINED;
  for (const [index, attribute] of attributes.entries()) {
    const holders = new Map<AttributeValue | null, Peer[]>();
    for (const user of users) {
      const value = user.attributes[index];
      if (!holders.get(value)?.push(user)) holders.set(value, [user]);
    }
    const groups = [...holders]
      .flatMap(([value, held]) => (held.length < LEAST_GROUP.rows ? [] : { value, ...sumsOf(held, values, columns) }))
      .filter((group) => group.users >= LEAST_GROUP.share * all.users);
    const explained = explainedBy(groups, all);
    if (!(explained > most)) continue;
    most = explained;
    Object.assign(peers, { attribute, groups: groups.map((group) => ({ value: group.value, means: meansOf(group) })) });
  }
  return peers;
}

/** The users whom somebody is compared with. */
export interface PeerGroup {
  /** Such as `plan is basic`. Null for everyone. */
  condition: string | null;
  /** What to take off each of a model's inputs: 0 for one that is not read against peers, NaN where it is not known. */
  means: Float32Array;
}

/** Finds a user's peers from their attributes, which are in the order of `attributes`. */
export function peerFinder(
  peers: Peers | undefined,
  inputs: { name: string; againstPeers?: true }[],
  attributes: string[],
): (held: (AttributeValue | null)[]) => PeerGroup {
  const places = inputs.map(({ name }) => peers?.inputNames.indexOf(name) ?? -1);
  const groupOf = (condition: string | null, means: (number | null)[] = []): PeerGroup => ({
    condition,
    means: Float32Array.from(inputs, ({ againstPeers }, i) => (againstPeers ? (means[places[i]] ?? NaN) : 0)),
  });
  const everyone = groupOf(null, peers?.everyone);
  const index = attributes.indexOf(peers?.attribute ?? '');
  const groups = new Map(
    peers?.groups.map(({ value, means }) => [
      value,
      groupOf(`${peers.attribute && spelledOut(peers.attribute)} is ${value ?? 'not known'}`, means),
    ]),
  );
  return (held) => groups.get(held[index]) ?? everyone;
}
