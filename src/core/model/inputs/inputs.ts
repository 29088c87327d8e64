import type { Definitions } from '../../business/definitions.js';
import type { Summary } from '../../features/summary.js';
import { valueInput } from './attributes.js';
import { coreInputs } from './catalog.js';
import { habitInputs } from './habits.js';
import { renewalInputs } from './renewals.js';
import { type Input, logged } from './shapes.js';

export interface ModelInputs {
  names: string[];
  inputs: Input[];
  /** Writes a value for each name, from `out[at]` on: a finite one, or NaN if it is not known. */
  write(summary: Summary, out: Float32Array, at: number): void;
  /** The same values, written once for all the models that use them. Valid until the next summary. */
  rowOf(summary: Summary): Float32Array;
}

/** The core inputs that follow from a config. A model names those that it uses, and adds some for attributes' values. */
export interface InputCatalog extends ModelInputs {
  /** The core inputs, and after them those that only an extended model has. */
  all: ModelInputs;
  attributes: string[];
  has(name: string): boolean;
  named(names: string[]): ModelInputs;
}

/** Inputs are logarithms, so only absurd figures reach this. */
export const LIMIT = 15;
const REMEMBERED_LISTS = 16;

function modelInputsOf(inputs: Input[]): ModelInputs {
  const row = new Float32Array(inputs.length);
  let written: Summary | null = null;
  const write: ModelInputs['write'] = (summary, out, at) => {
    // Adding 0 turns -0 into 0.
    for (let i = 0; i < inputs.length; i++)
      out[at + i] = Math.max(-LIMIT, Math.min(LIMIT, inputs[i].read(summary))) + 0;
  };
  return {
    names: inputs.map(({ name }) => name),
    inputs,
    write,
    rowOf(summary) {
      if (summary !== written) write(summary, row, 0);
      written = summary;
      return row;
    },
  };
}

const unknownInput = (name: string): Input =>
  logged(name, { subject: name, quantity: { kind: 'unspoken' } }, 0, () => NaN);

export function inputsOf(
  definitions: Definitions,
  { useGender, horizonDays }: { useGender: boolean; horizonDays: number },
): InputCatalog {
  const { attributes } = definitions;
  const byName = new Map<string, Input>();
  const core = coreInputs(definitions, useGender);
  const renewals = definitions.canReturn ? renewalInputs(horizonDays) : [];
  for (const input of [...core, ...renewals, ...habitInputs(definitions)]) {
    let { name } = input;
    // An app's own ratio or attribute may have the name of a built-in input.
    while (byName.has(name)) name += '_';
    byName.set(name, { ...input, name });
  }
  const find = (name: string): Input | null => byName.get(name) ?? valueInput(name, attributes);
  const lists = new Map<string, ModelInputs>();
  return {
    ...modelInputsOf([...byName.values()].slice(0, core.length)),
    all: modelInputsOf([...byName.values()]),
    attributes,
    has: (name) => find(name) !== null,
    named(names) {
      const key = JSON.stringify(names);
      if (lists.size >= REMEMBERED_LISTS) lists.clear();
      const list = lists.get(key) ?? modelInputsOf(names.map((name) => find(name) ?? unknownInput(name)));
      lists.set(key, list);
      return list;
    },
  };
}
