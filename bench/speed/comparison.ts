import { markdownTable } from '../../scripts/generated/markdown.js';
import { note } from '../../src/app/cli/output.js';
import { figure, median, spread, verdict } from '../support/figures.js';

export interface Sample {
  value: number;
  cpuSeconds: number;
}

export interface Target {
  text: string;
  holds(ours: number, theirs: number): boolean;
}

export interface Comparison {
  work: string;
  peer: string;
  unit: string;
  ours: Sample[];
  theirs: Sample[];
  target: Target | null;
  /** What else a reader needs to judge the row. */
  remark: string;
}

export const atLeast = (ratio: number): Target => ({
  text: `at least ${ratio.toFixed(1)}×`,
  holds: (ours, theirs) => ours >= ratio * theirs,
});

/** Runs every side once a round, and reverses their order each round. Returns each side's results. */
export async function alternate<Results extends Partial<Record<string, Sample>>>(
  rounds: number,
  sides: { [Name in keyof Results]: (round: number) => Promise<Results[Name]> },
): Promise<{ [Name in keyof Results]: Results[Name][] }> {
  const names = Object.keys(sides);
  const results = Object.fromEntries(names.map((name): [string, Sample[]] => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      const sample = (await sides[name](round)) as Sample;
      note(`  round ${round + 1}, ${name}: ${figure(sample.value)}, in ${figure(sample.cpuSeconds)} s of CPU`);
      results[name].push(sample);
    }
  }
  return results as { [Name in keyof Results]: Results[Name][] };
}

export const valuesOf = (samples: Sample[]): number[] => samples.map(({ value }) => value);

const HEADER = ['Work', 'Beside', 'Unit', 'churnstream', 'Peer', 'Our CPU s', 'Peer CPU s', 'Ratio', 'Target'];

function rowOf({ work, peer, unit, ours, theirs, target }: Comparison): string[] {
  const sides = [ours, theirs];
  const [our, their] = sides.map((samples) => median(valuesOf(samples)));
  return [
    work,
    peer,
    unit,
    ...sides.map((samples) => spread(valuesOf(samples))),
    ...sides.map((samples) => figure(median(samples.map(({ cpuSeconds }) => cpuSeconds)))),
    `${(our / their).toFixed(2)}×`,
    target ? `${target.text}: ${verdict(target.holds(our, their))}` : 'none',
  ];
}

export function describeComparisons(comparisons: Comparison[]): string {
  const remarks = comparisons.map(({ peer, remark }) => `- ${peer}: ${remark}`);
  return `${markdownTable(HEADER, comparisons.map(rowOf))}\n\n${remarks.join('\n')}`;
}
