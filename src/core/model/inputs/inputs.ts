import type { Definitions } from '../../business/definitions.js';
import type { Summary } from '../../features/summary.js';
import { listInputs } from './catalog.js';
import type { Input } from './shapes.js';

export interface ModelInputs {
  names: string[];
  inputs: Input[];
  /** The positions of the inputs on each subject. */
  subjects: number[][];
  /** Writes one finite value for each name, from `out[at]` on. */
  write(summary: Summary, out: Float32Array, at: number): void;
}

/** Inputs are logarithms, so only absurd figures reach this. */
const LIMIT = 15;

export function inputsOf(definitions: Definitions, { useGender }: { useGender: boolean }): ModelInputs {
  const inputs = listInputs(definitions, useGender);
  const names: string[] = [];
  for (let { name } of inputs) {
    // An app's own ratio may have the name of a built-in input.
    while (names.includes(name)) name += '_';
    names.push(name);
  }
  return {
    names,
    inputs,
    subjects: [...new Set(inputs.map(({ subject }) => subject))].map((subject) =>
      inputs.flatMap((input, i) => (input.subject === subject ? i : [])),
    ),
    write(summary, out, at) {
      for (let i = 0; i < inputs.length; i++) {
        out[at + i] = Math.max(-LIMIT, Math.min(LIMIT, inputs[i].read(summary))) || 0;
      }
    },
  };
}
