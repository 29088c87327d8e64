import type { Labels } from '../../core/profile/status.js';
import { fromBytes, type Stored } from '../../store/json.js';
import { Change, type Store } from '../../store/store.js';
import type { CohortResult } from './cohort-result.js';

/** Erased users with the same outcomes. They are learned from as so many copies of their mean. */
export interface ErasedGroup {
  labels: Labels;
  /** One who was erased within the horizon without cancelling counts by the part of it that they stayed for. */
  users: number;
  /** Of each model input; null for one that was not known. */
  sums: (number | null)[];
  /** The inputs' names. Format 2 had none, since its inputs could not change. */
  names?: string[];
}

/** What one shard's erased users add to one cohort. It names nobody. */
export interface ErasedSums {
  result: CohortResult;
  groups: ErasedGroup[];
  /** How many were erased within the horizon without having cancelled. */
  early: number;
}

export async function readErased(store: Store, shard: number, days: number[]): Promise<Stored<ErasedSums>[]> {
  const values = days.length === 0 ? [] : await store.read(shard, 'erased', days.map(String));
  return values.map((bytes) => ({ value: fromBytes<ErasedSums>(bytes), bytes }));
}

/** Removes the sums of the cohorts before `day`. */
export async function forgetErased(store: Store, shard: number, day: number): Promise<void> {
  for await (const days of store.keys(shard, 'erased')) {
    const change = new Change();
    for (const key of days) if (Number(key) < day) change.put('erased', key, null);
    if (change.values.size > 0) await store.commit(shard, change);
  }
}
