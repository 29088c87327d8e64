import { Engine } from '../../engine/engine.js';
import type { EngineSettings } from '../../engine/settings.js';
import type { InputConfig } from '../../input/config.js';
import { type ReadSummary, type ReplayOptions, replayFiles } from '../../input/files/replay.js';
import { MemoryStore } from '../../store/memory.js';
import { progressReporter } from './output.js';

/** Folds logs with the live pipeline's code, but learns nothing and keeps nothing. */
export async function replayInMemory(
  paths: string[],
  config: InputConfig,
  settings: Partial<EngineSettings>,
  options: ReplayOptions = {},
): Promise<{ engine: Engine; summary: ReadSummary }> {
  const engine = await Engine.open(new MemoryStore(), {
    definitions: config.definitions,
    settings: { ...settings, deadLetterLimit: 0 },
    learning: false,
    throwaway: true,
  });
  return { engine, summary: await replayFiles(paths, config, engine, { ...options, onProgress: progressReporter() }) };
}
