import { Engine, type EngineOptions } from '../../engine/engine.js';
import { openStore } from '../../store/open.js';
import type { StoreSettings } from '../../store/settings.js';
import type { Store } from '../../store/store.js';
import type { Logger } from '../../support/logger.js';
import { warn } from './output.js';

const show = (_details: object, message: string): void => warn(message);
const logger: Logger = { info() {}, warn: show, error: show };

export async function withStore<Result>(
  settings: StoreSettings,
  mustExist: boolean,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(settings, logger, mustExist);
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

/** Without definitions the store must hold state already, and supplies its own. */
export function withEngine<Result>(
  settings: StoreSettings,
  options: EngineOptions,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  return withStore(settings, !options.definitions, async (store) =>
    work(await Engine.open(store, { ...options, logger })),
  );
}
