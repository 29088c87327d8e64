import { gunzipSync, gzipSync } from 'node:zlib';
import { fromBytes, readJson, toBytes } from '../../store/json.js';
import { type Change, CONTROL, type Store } from '../../store/store.js';
import type { DayRange } from '../../support/time.js';
import type { Learners } from './learning.js';

export const BLIND_CAUSES = ['no_traffic', 'no_cancellations', 'declared_outage'] as const;
export type BlindCause = (typeof BLIND_CAUSES)[number];

export interface BlindDays extends DayRange {
  cause: BlindCause;
}

/** When cancellations have been arriving. */
export interface Arrivals {
  /** By day: its events and cancellations when they were last looked at. */
  counted: Record<number, [events: number, cancellations: number]>;
  /** For the latest days on which any arrived: how many came how many days late. */
  recent: { day: number; byDaysLate: Record<number, number> }[];
  /** What came for days that could no longer be learned from. */
  tooOld: { events: number; cancellations: number };
}

/** What had arrived when a cohort was learned. When that has changed, it is learned again. */
export interface CohortBasis {
  /** In the week before its day. */
  events: number;
  /** Within its horizon. Where churn is silence: the active users of those days, who decide the labels there. */
  cancellations: number;
}

export interface LearnedCohort extends CohortBasis {
  day: number;
  users: number;
  /** Its users who were erased within the horizon without having cancelled. */
  erasedEarly: number;
}

/** How far labels can be trusted, and what has been learned from them. It is written together with `Scoring`. */
export interface LabelProgress {
  arrivals: Arrivals;
  /** How far label time trails activity time, and whether a setting says so. */
  delayDays: number;
  delayIsSet: boolean;
  blind: BlindDays[];
  /** The cohorts that can still be corrected, oldest first. */
  learned: LearnedCohort[];
  /** Cohorts before which the learners were saved, oldest first. The first holds just those up to `fixedUpTo`. */
  checkpoints: number[];
  /** No cohort up to this one can be learned again. */
  fixedUpTo: number;
  /** The last cohort of the model that learning started from, if that was imported. */
  importedUpTo: number | null;
  /** The first cohort that could be learned, or learned again, at the last look. */
  firstOpenDay: number;
  /** Days before this may have been rolled up in some profiles. */
  rolledUpBefore: number;
  /** Cohorts that were taken back. As many later ones go uncounted, since a counter must not fall. */
  takenBack: number;
}

const NO_PROGRESS: LabelProgress = {
  arrivals: { counted: {}, recent: [], tooOld: { events: 0, cancellations: 0 } },
  delayDays: 0,
  delayIsSet: false,
  blind: [],
  learned: [],
  checkpoints: [],
  fixedUpTo: 0,
  importedUpTo: null,
  firstOpenDay: 0,
  rolledUpBefore: 0,
  takenBack: 0,
};

export const readProgress = async (store: Store): Promise<LabelProgress> =>
  (await readJson<LabelProgress>(store, CONTROL, 'meta', 'labels')).value ?? NO_PROGRESS;

const checkpointKey = (day: number): string => `checkpoint:${day}`;

/** Also removes the checkpoints that it no longer lists. */
export function putProgress(change: Change, previous: LabelProgress, next: LabelProgress): Change {
  for (const day of previous.checkpoints)
    if (!next.checkpoints.includes(day)) change.put('meta', checkpointKey(day), null);
  return change.put('meta', 'labels', toBytes(next));
}

/** For learners that come from elsewhere, and hold the cohorts up to `lastCohort`. */
export function startingAfter(progress: LabelProgress, lastCohort: number): LabelProgress {
  const fixedUpTo = Math.max(lastCohort, progress.learned.at(-1)?.day ?? progress.fixedUpTo);
  return { ...progress, fixedUpTo, learned: [], checkpoints: [] };
}

/** Compressed, since a dozen are kept and each can take megabytes. */
export const putCheckpoint = (change: Change, day: number, learners: Learners): Change =>
  change.put('meta', checkpointKey(day), gzipSync(toBytes(learners), { level: 1 }));

export async function readCheckpoint(store: Store, day: number): Promise<Learners | null> {
  const [bytes] = await store.read(CONTROL, 'meta', [checkpointKey(day)]);
  // Before format 4 they were plain JSON.
  return fromBytes<Learners>(bytes && bytes.toString('latin1', 0, 1) !== '{' ? gunzipSync(bytes) : bytes);
}
