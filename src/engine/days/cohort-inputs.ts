import type { AttributeValue } from '../../core/events/entry.js';
import { chooseValues, type Holders, LEAST_USERS } from '../../core/model/inputs/attributes.js';
import type { InputCatalog } from '../../core/model/inputs/inputs.js';
import type { Peer } from '../../core/model/inputs/peers.js';

/** A learner's state and time grow with the square of its inputs. This is room for about 20 counters. */
const MOST_EXTENDED_INPUTS = 160;

/** One target's rows. Their values are those of all the catalogue's inputs. */
interface CohortRows {
  rows: (Peer & { erased?: object })[];
  values: Float32Array;
}

function holdsForEnough({ rows, values }: CohortRows, column: number, holds: (value: number) => boolean): boolean {
  let lacking = Math.min(LEAST_USERS, rows.length);
  for (let i = 0; i < rows.length && lacking > 0; i++) if (holds(values[rows[i].at + column])) lacking--;
  return lacking === 0;
}

/** The core inputs to learn from a cohort, given those so far: any that enough users have, and attributes' common values. */
export function chooseCoreInputs(cohort: CohortRows, { names, attributes }: InputCatalog, had: string[]): string[] {
  const valueNames = attributes.flatMap((attribute, index) => {
    const holders = new Map<AttributeValue | null, Holders>();
    for (const row of cohort.rows) {
      if (row.erased) continue;
      const held = holders.get(row.attributes[index]) ?? { rows: 0, users: 0 };
      holders.set(row.attributes[index], { rows: held.rows + 1, users: held.users + row.weight });
    }
    return chooseValues(attribute, holders, had, attributes.length);
  });
  const isKnown = (column: number): boolean => holdsForEnough(cohort, column, (value) => !Number.isNaN(value));
  return [...names.filter((name, column) => had.includes(name) || isKnown(column)), ...valueNames];
}

/** The others, given those so far: any in which enough users differ. A counter that nobody has gets none. */
export function chooseExtendedInputs(cohort: CohortRows, { names, all }: InputCatalog, had: string[]): string[] {
  const varies = (name: string): boolean => {
    const column = all.names.indexOf(name);
    let least = Infinity;
    for (const { at } of cohort.rows) if (cohort.values[at + column] < least) least = cohort.values[at + column];
    return holdsForEnough(cohort, column, (value) => value > least);
  };
  const offered = all.names.slice(names.length);
  const kept = offered.filter((name) => had.includes(name));
  const fresh = offered.filter((name) => !had.includes(name) && varies(name));
  const chosen = new Set([...kept, ...fresh].slice(0, MOST_EXTENDED_INPUTS));
  return offered.filter((name) => chosen.has(name));
}
