import type { Engine } from '../../engine/engine.js';
import { viewLearning } from '../../engine/queries/learning-status.js';
import { rankingStateOf } from '../../engine/queries/ranking.js';
import type { StoreSettings } from '../../store/settings.js';
import { minuteOf } from '../../support/time.js';
import { note, warn } from './output.js';
import { withEngine } from './stored.js';

/** Whoever has a stored risk is in the ranking, whatever `dormantAfter` it was made with. */
const NOBODY_DORMANT = { dormantAfter: 3650 };

/** Opens a store for a command that prints from its ranking, and says what the reader must know about those risks. */
export function withRanking(settings: StoreSettings, work: (engine: Engine) => Promise<void>): Promise<void> {
  return withEngine(settings, { settings: NOBODY_DORMANT }, async (engine) => {
    await work(engine);
    const { unscoredReason, asOf, horizonDays } = rankingStateOf(engine);
    if (unscoredReason) return warn(`Nobody is ranked. ${unscoredReason}`);
    note(`Risks are for the ${horizonDays} days after ${asOf && minuteOf(asOf)}.`);
    for (const { text, current } of (await viewLearning(engine.context)).notices) if (current) warn(text);
  });
}
