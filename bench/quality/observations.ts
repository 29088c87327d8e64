import { SCENARIO_DECLARATIONS } from '../../src/analysis/simulator/scenarios.js';
import { type SimulateOptions, simulate } from '../../src/analysis/simulator/simulate.js';
import type { AttributeValue } from '../../src/core/events/entry.js';
import { EntryList } from '../../src/core/events/entry-list.js';
import { Engine } from '../../src/engine/engine.js';
import type { EngineSettings } from '../../src/engine/settings.js';
import type { InputConfig } from '../../src/input/config.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import { inputConfigOf, inputSettings } from '../../src/input/settings.js';
import { MemoryStore } from '../../src/store/memory.js';
import { resolveSettings } from '../../src/support/settings/resolve.js';
import { dayOf } from '../../src/support/time.js';

export const HORIZON_DAYS = 7;

export interface LabelledObservation {
  day: number;
  /** What the engine recorded at the time; NaN while it was warming up. */
  risk: number;
  /** The model's whole catalogue of inputs; NaN where one is not known. */
  inputs: Float32Array;
  attributes: (AttributeValue | null)[];
  label: number;
}

async function feed(engine: Engine, input: InputConfig, options: SimulateOptions): Promise<void> {
  const reader = createEntryReader(input);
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

/** Runs a simulated log through the real engine, at its defaults but for `settings`. The result is in order of day. */
export async function observe(
  options: SimulateOptions,
  settings: Partial<EngineSettings> = {},
): Promise<LabelledObservation[]> {
  const { attributes } = SCENARIO_DECLARATIONS[options.scenario ?? 'steady'];
  const input = inputConfigOf(resolveSettings(inputSettings, { flags: { attributes } }));
  const waiting = new Map<string, Omit<LabelledObservation, 'label'>>();
  const labelled: LabelledObservation[] = [];
  const engine = await Engine.open(new MemoryStore(), {
    definitions: input.definitions,
    settings: { horizon: HORIZON_DAYS, ...settings },
    observer: {
      observed(observations) {
        const { names, write } = engine.context.inputs;
        for (const { userId, day, risks, summary } of observations) {
          const inputs = new Float32Array(names.length);
          write(summary, inputs, 0);
          waiting.set(`${day}/${userId}`, { day, risk: risks.served ?? NaN, inputs, attributes: summary.attributes });
        }
      },
      labelled({ userId, day, labels }) {
        const observation = waiting.get(`${day}/${userId}`);
        waiting.delete(`${day}/${userId}`);
        if (observation) labelled.push({ ...observation, label: +(labels.churn === true) });
      },
    },
  });
  await feed(engine, input, options);
  return labelled.sort((a, b) => a.day - b.day);
}
