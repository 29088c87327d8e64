import type { Target } from '../../core/business/targets.js';
import type { Capacity } from '../../core/evaluation/alerts.js';
import { readJson, type Stored } from '../../store/json.js';
import { Change, CONTROL, type Store } from '../../store/store.js';
import { RANK_WIDTH } from './order-keys.js';

/** Places in a ranking, as `placeOf` writes them. Null if the ranking ends before that place. */
export interface Cutoff {
  raiseUpTo: string | null;
  keepUpTo: string | null;
}

/** Where `alertTop` ends in the rankings of one revision of `Scoring`. */
export interface Cutoffs {
  revision: number;
  rules: { alertTop: Capacity; alertReset: number };
  targets: Record<Target, Cutoff>;
  /** Whether everybody's alerts have been brought in line with them. */
  isApplied: boolean;
}
export const CUTOFFS_KEY = 'cutoffs';

export const readCutoffs = (store: Store): Promise<Stored<Cutoffs>> => readJson(store, CONTROL, 'meta', CUTOFFS_KEY);

/** A place holds the id of the user in it. Cutoffs that are removed are soon found again. */
export async function forgetCutoffsAt(store: Store, userIds: string[]): Promise<void> {
  const places = Object.values((await readCutoffs(store)).value?.targets ?? {}).flatMap(Object.values);
  if (places.some((place) => userIds.includes(place?.slice(RANK_WIDTH))))
    await store.commit(CONTROL, new Change().put('meta', CUTOFFS_KEY, null));
}
