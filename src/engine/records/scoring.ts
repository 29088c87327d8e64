import { z } from 'zod';
import type { Target } from '../../core/business/targets.js';
import { perTarget } from '../../core/business/targets.js';
import type { QualityTally } from '../../core/evaluation/quality.js';
import type { LearnerState, LogisticModel } from '../../core/model/online/learner.js';
import { fromBytes, readJson, type Stored, toBytes } from '../../store/json.js';
import { type Change, CONTROL, type Store } from '../../store/store.js';
import { timeSchema } from './messages.js';
import type { Series } from './observations.js';

/** Which models score, and for which day. Small, because every worker reads it often. */
export interface Scoring {
  /** Rises with every change. Each shard is swept once for each revision. */
  revision: number;
  /** The day whose opening midnight was closed last. */
  day: number | null;
  lastVersion: number;
  /** The learner's latest version. It serves unless another is pinned. */
  online: number | null;
  pinned: number | null;
  challenger: { version: number; firstDay: number | null; pinnedBefore: number | null } | null;
  /** By version: what is added to a workbench model's log-odds to keep its mean risk at the recent rate. */
  offsets: Record<number, number>;
  /** Why each target has no model yet. */
  warmUp: Record<Target, string | null>;
}

export interface CohortResult {
  day: number;
  users: number;
  cancellations: number;
  tallies: Record<Series, QualityTally>;
}

export type Learners = Record<Target, LearnerState | null>;

/** What only the learner and the model report need. */
export interface Learning extends Learners {
  /** The days of the cohorts behind the rolling quality, oldest first. */
  cohortDays: number[];
}

export const versionInfoSchema = z.object({
  version: z.int(),
  kind: z.enum(['logistic', 'workbench']),
  origin: z.enum(['learned', 'imported']),
  createdAt: timeSchema,
  cohort: z.iso.date().nullable().describe('The last day of observations it learned from'),
});
export type VersionInfo = z.infer<typeof versionInfoSchema>;

export type VersionBody =
  ({ kind: 'logistic' } & Record<Target, LogisticModel | null>) | { kind: 'workbench'; saved: unknown };

export const NOTHING_SCORED: Scoring = {
  revision: 0,
  day: null,
  lastVersion: 0,
  online: null,
  pinned: null,
  challenger: null,
  offsets: {},
  warmUp: perTarget(() => null),
};

export const readScoring = (store: Store): Promise<Stored<Scoring>> => readJson(store, CONTROL, 'meta', 'scoring');

/** Guarded by the record it replaces, which also guards the learning record and the next version number. */
export function putScoring(change: Change, previous: Stored<Scoring>, updates: Partial<Scoring>): Change {
  const current = previous.value ?? NOTHING_SCORED;
  const next = { ...current, ...updates, revision: current.revision + 1 };
  return change.expect('meta', 'scoring', previous.bytes).put('meta', 'scoring', toBytes(next));
}

export async function readLearning(store: Store): Promise<Learning> {
  const { value } = await readJson<Learning>(store, CONTROL, 'meta', 'learning');
  return value ?? { ...perTarget(() => null), cohortDays: [] };
}

export const putLearning = (change: Change, learning: Learning): Change =>
  change.put('meta', 'learning', toBytes(learning));

/** How many cohorts the rolling quality covers. */
const ROLLING_COHORTS = 28;
const cohortKey = (day: number): string => `cohort:${day}`;

/** Stores a cohort's result and drops the oldest. Returns the new `cohortDays`. */
export function putCohort(change: Change, cohortDays: number[], result: CohortResult): number[] {
  const days = [...cohortDays, result.day];
  for (const day of days.splice(0, days.length - ROLLING_COHORTS)) change.put('meta', cohortKey(day), null);
  change.put('meta', cohortKey(result.day), toBytes(result));
  return days;
}

export async function readCohorts(store: Store, { cohortDays }: Learning): Promise<CohortResult[]> {
  const values = await store.read(CONTROL, 'meta', cohortDays.map(cohortKey));
  return values.flatMap((bytes) => fromBytes<CohortResult>(bytes) ?? []);
}

export function putVersion(change: Change, info: VersionInfo, body: VersionBody): Change {
  return change
    .put('models', `info:${info.version}`, toBytes(info))
    .put('models', `body:${info.version}`, toBytes(body));
}

export async function readVersionInfos(store: Store, versions: number[]): Promise<VersionInfo[]> {
  const values = await store.read(
    CONTROL,
    'models',
    versions.map((version) => `info:${version}`),
  );
  return values.flatMap((bytes) => fromBytes<VersionInfo>(bytes) ?? []);
}

export async function readVersionBody(store: Store, version: number | null): Promise<VersionBody | null> {
  return version === null ? null : (await readJson<VersionBody>(store, CONTROL, 'models', `body:${version}`)).value;
}
