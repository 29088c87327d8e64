import { type SimulateOptions, simulate } from '../../src/analysis/simulator/simulate.js';
import { EntryList } from '../../src/core/events/entry-list.js';
import { type Cohort, type LearnerState, learn, modelOf } from '../../src/core/model/online/learner.js';
import { riskOf } from '../../src/core/model/online/score.js';
import { learnerSettings } from '../../src/core/model/online/settings.js';
import type { Observation } from '../../src/engine/context.js';
import { Engine } from '../../src/engine/engine.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { inputConfigOf, inputSettings } from '../../src/input/settings.js';
import { MemoryStore } from '../../src/store/memory.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { dayOf } from '../../src/support/time.js';

export const HORIZON_DAYS = 7;

/** A labelled cohort, with the risks that the engine recorded at the time; NaN while it was warming up. */
export interface ScoredCohort extends Cohort {
  risks: Float64Array;
}

export interface Observed {
  inputNames: string[];
  cohorts: ScoredCohort[];
}

async function feed(engine: Engine, options: SimulateOptions): Promise<void> {
  const reader = createEntryReader(inputConfigOf(resolveSettings(inputSettings)));
  let entries = new EntryList();
  let offset = 0;
  let lastTs = 0;
  const applyThenAdvance = async (time: number): Promise<void> => {
    const batch = {
      source: 'simulator',
      from: offset - entries.length,
      to: offset,
      entries,
      locate: () => 'simulator',
    };
    if (entries.length > 0) await engine.apply([batch]);
    await engine.advanceTo(time);
    entries = new EntryList();
  };
  for (const record of simulate(options)) {
    if (dayOf(record.ts) > dayOf(lastTs)) await applyThenAdvance(record.ts);
    const entry = reader.fromValue(record, offset + 1);
    entry.offset = offset++;
    entries.push(entry);
    lastTs = record.ts;
  }
  await applyThenAdvance(lastTs);
}

/** Runs a simulated log through the real engine, at its default settings. */
export async function observe(options: SimulateOptions): Promise<Observed> {
  const waiting = new Map<string, Observation>();
  const labelled = new Map<number, { observation: Observation; churned: boolean }[]>();
  const cohorts: ScoredCohort[] = [];
  const engine = await Engine.open(new MemoryStore(), {
    definitions: inputConfigOf(resolveSettings(inputSettings)).definitions,
    settings: { horizon: HORIZON_DAYS },
    observer: {
      observed(observations) {
        for (const observation of observations) waiting.set(`${observation.day}/${observation.userId}`, observation);
        packLabelled();
      },
      labelled({ userId, day, labels }) {
        const observation = waiting.get(`${day}/${userId}`);
        waiting.delete(`${day}/${userId}`);
        if (!labelled.has(day)) labelled.set(day, []);
        if (observation) labelled.get(day)?.push({ observation, churned: labels.churn === true });
      },
    },
  });
  const { names, write } = engine.context.inputs;
  function packLabelled(): void {
    for (const [day, rows] of labelled) {
      const inputs = new Float32Array(rows.length * names.length);
      for (const [i, { observation }] of rows.entries()) write(observation.summary, inputs, i * names.length);
      const labels = Uint8Array.from(rows, ({ churned }) => +churned);
      const risks = Float64Array.from(rows, ({ observation }) => observation.risks.served ?? NaN);
      cohorts.push({ day, size: rows.length, inputs, labels, weights: new Float32Array(rows.length).fill(1), risks });
    }
    labelled.clear();
  }
  await feed(engine, options);
  packLabelled();
  return { inputNames: names, cohorts };
}

/** The risks that the same learner gives on the same cohorts when it never forgets. */
export function risksWithoutForgetting({ inputNames, cohorts }: Observed): number[] {
  const settings = { ...resolveSettings(learnerSettings), forgetting: 'none' } as const;
  let state: LearnerState | null = null;
  return cohorts.flatMap(({ day, size, inputs }) => {
    const due = cohorts.find((cohort) => cohort.day === day - HORIZON_DAYS);
    if (due) state = learn(state, due, { inputNames, horizonDays: HORIZON_DAYS, settings });
    const model = modelOf(state);
    return Array.from({ length: size }, (_, row) => (model ? riskOf(model, inputs, row * inputNames.length) : NaN));
  });
}
