import { compileRules, type Rules } from '../core/business/rules.js';
import { type Feature, featuresOf } from '../core/features/catalog.js';
import type { Summary } from '../core/features/summary.js';
import { inputsOf, type ModelInputs } from '../core/model/inputs/inputs.js';
import type { Labels } from '../core/profile/status.js';
import type { Store } from '../store/store.js';
import { hashText } from '../support/hash.js';
import type { Logger } from '../support/logger.js';
import { ScorerCache } from './models/scorer.js';
import type { Identity } from './records/identity.js';
import type { Destination } from './records/messages.js';
import type { RecordedRisks } from './records/observations.js';
import type { EngineSettings } from './settings.js';
import type { ShardTurns } from './shard-turns.js';
import type { StoredMark } from './time/marks.js';
import { SubmittedTime } from './time/submitted-time.js';

export interface Observation {
  userId: string;
  /** Made at the midnight that opens this day. */
  day: number;
  risks: RecordedRisks;
  /** As the models saw it: without the cancellation pages. */
  summary: Summary;
}

export interface Label {
  userId: string;
  /** The day of the observation that it labels. */
  day: number;
  labels: Labels;
}

/** Watches the daily work of a replay. With several workers or after a crash, a label may be reported twice. */
export interface Observer {
  /** Called for a group of users once it is stored. The work waits for the promise. */
  observed?(observations: Observation[]): void | Promise<void>;
  labelled?(label: Label): void;
}

export interface ContextOptions {
  settings: EngineSettings;
  logger: Logger;
  observer: Observer;
  destinations: ReadonlySet<Destination>;
  throwaway: boolean;
  turns: ShardTurns;
  wallTime(): number;
}

/** What every step of the pipeline works with. */
export interface Context extends ContextOptions {
  store: Store;
  identity: Identity;
  rules: Rules;
  features: Feature[];
  inputs: ModelInputs;
  scorers: ScorerCache;
  submittedTime: SubmittedTime;
  shards: number[];
  shardOf(userId: string): number;
  retainedDays: number;
  /** By source, as this thread last wrote them. */
  lastMarks: Map<string, StoredMark>;
}

/** Covers labels and events that are a little late. */
const SLACK_DAYS = 3;

export function createContext(store: Store, identity: Identity, options: ContextOptions): Context {
  const { definitions, horizonDays, useGender } = identity;
  const rules = compileRules(definitions, options.settings.maxSessionsPerDay);
  const features = featuresOf(definitions);
  const inputs = inputsOf(definitions, { useGender });
  const shards = Array.from({ length: identity.shards }, (_, shard) => shard);
  return {
    ...options,
    store,
    identity,
    rules,
    features,
    inputs,
    scorers: new ScorerCache(store, inputs, features),
    submittedTime: new SubmittedTime(store, options.wallTime),
    shards,
    shardOf: (userId) => hashText(userId) % identity.shards,
    retainedDays: Math.max(options.settings.retention, Math.max(...definitions.windowsDays) + horizonDays + SLACK_DAYS),
    lastMarks: new Map(),
  };
}
