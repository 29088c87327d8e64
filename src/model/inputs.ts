import { DAY_MS } from '../common/time.js';
import type { Definitions } from '../events/definitions.js';
import { totalsOf } from '../features/measures.js';
import type { Activity, Summary } from '../features/summary.js';

/** One number that the model sees, and how to tell a person about it. */
export interface Input {
  name: string;
  /** Inputs with the same subject make one reason. */
  subject: string;
  read(summary: Summary): number;
  /** The user's own figure, before smoothing. */
  figure(summary: Summary): number;
  /** The figure that a value of the input stands for. */
  figureOf(input: number): number;
  /** Follows the figure, as in "4.1 ads a session". */
  unit: string;
}

export interface ModelInputs {
  names: string[];
  inputs: Input[];
  /** Writes one finite value for each name, from `out[at]` on. */
  write(summary: Summary, out: Float32Array, at: number): void;
}

const LIMIT = 30;

export function inputsOf(definitions: Definitions, { useGender }: { useGender: boolean }): ModelInputs {
  const totals = totalsOf(definitions);
  const inputs: Input[] = [];
  const add = (name: string, subject: string, unit: string, floor: number, figure: Input['figure']): void => {
    inputs.push({
      name,
      subject,
      unit,
      figure,
      read: (s) => Math.log(figure(s) + floor),
      figureOf: (x) => Math.exp(x) - floor,
    });
  };
  const short = (s: Summary): Activity => s.windows[0] ?? s.lifetime;
  totals.forEach(({ name, unit, read }, index) => {
    add(`${name}_per_day`, name, `${unit} a day`, 0.1, (s) => read(s.lifetime) / (s.lifetime.exposureDays + 1));
    if (index < 3)
      add(
        `${name}_per_day_recently`,
        name,
        `${unit} a day lately`,
        0.1,
        (s) => read(short(s)) / (short(s).exposureDays + 1),
      );
  });
  add(
    'days_since_last_event',
    'days_since_last_event',
    'days since the last event',
    1,
    (s) => Math.max(0, s.asOf - s.lastTs) / DAY_MS,
  );
  add('paid', 'level', 'paid', 1, (s) => (s.paid ? 1 : 0));
  if (useGender) add('gender', 'gender', 'female', 1, (s) => (s.gender === 'F' ? 1 : 0));
  return {
    names: inputs.map(({ name }) => name),
    inputs,
    write(summary, out, at) {
      for (let i = 0; i < inputs.length; i++)
        out[at + i] = Math.max(-LIMIT, Math.min(LIMIT, inputs[i].read(summary))) || 0;
    },
  };
}
