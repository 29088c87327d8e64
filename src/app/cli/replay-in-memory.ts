import { Engine } from '../../engine/engine.js';
import type { EngineSettings } from '../../engine/settings.js';
import type { InputConfig } from '../../input/config.js';
import { replayFiles } from '../../input/files/replay.js';
import { MemoryStore } from '../../store/memory.js';
import { progressReporter } from './output.js';
import { reportRead } from './read-summary.js';

/** Folds logs with the live pipeline's code, but learns nothing and keeps nothing. */
export async function replayForFeatures(
  paths: string[],
  config: InputConfig,
  settings: Partial<EngineSettings>,
  before?: number,
): Promise<Engine> {
  const options = {
    definitions: config.definitions,
    settings: { ...settings, deadLetterLimit: 0 },
    learning: false,
    throwaway: true,
  };
  const engine = await Engine.open(new MemoryStore(), options);
  reportRead(await replayFiles(paths, config, engine, { before, onProgress: progressReporter() }));
  return engine;
}
