import { perTarget, type Target } from '../../core/business/targets.js';
import type { Peers } from '../../core/model/inputs/peers.js';
import type { LearnerState } from '../../core/model/online/learner.js';
import { fromBytes, readJson, toBytes } from '../../store/json.js';
import { type Change, CONTROL, type Store } from '../../store/store.js';

export type Learners = Record<Target, LearnerState | null>;

/** What only the learner and the model report need. */
export interface Learning extends Learners {
  /** The days of the cohorts behind the rolling quality, oldest first. */
  cohortDays: number[];
}

export const NOTHING_LEARNED: Learning = { ...perTarget(() => null), cohortDays: [] };

/** The learners' extended parts take megabytes, so they are kept where a report need not read them. */
const EXTENDED_KEY = 'learning:extended';
type ExtendedParts = Partial<Record<Target, LearnerState['extended']>>;

/** Without the extended parts. */
export async function readCoreLearning(store: Store): Promise<Learning> {
  return (await readJson<Learning>(store, CONTROL, 'meta', 'learning')).value ?? NOTHING_LEARNED;
}

export async function readLearning(store: Store): Promise<Learning> {
  const [core, rest] = await store.read(CONTROL, 'meta', ['learning', EXTENDED_KEY]);
  const [learning, parts] = [fromBytes<Learning>(core) ?? NOTHING_LEARNED, fromBytes<ExtendedParts>(rest)];
  const whole = perTarget((target) => {
    const [state, extended] = [learning[target], parts?.[target]];
    return state && extended ? { ...state, extended } : state;
  });
  return { ...learning, ...whole };
}

export function putLearning(change: Change, learning: Learning): Change {
  const core = perTarget((target) => learning[target] && { ...learning[target], extended: undefined });
  const parts = perTarget((target) => learning[target]?.extended);
  return change.put('meta', 'learning', toBytes({ ...learning, ...core })).put('meta', EXTENDED_KEY, toBytes(parts));
}

/** A model holds the peers of the day it was made. These take their place on a later day. */
export const putPeers = (change: Change, day: number, peers: Peers): Change =>
  change.put('meta', 'peers', toBytes({ day, peers }));

export async function readPeers(store: Store, day: number | null): Promise<Peers | undefined> {
  const { value } = await readJson<{ day: number; peers: Peers }>(store, CONTROL, 'meta', 'peers');
  return value?.day === day ? value.peers : undefined;
}
