import { hashText } from '../common/hash.js';
import type { Logger } from '../common/logger.js';
import { type Feature, featuresOf } from '../features/catalog.js';
import type { Summary } from '../features/summary.js';
import { inputsOf, type ModelInputs } from '../model/inputs.js';
import { compileRules, type Rules } from '../profile/rules.js';
import { ScorerCache } from '../scoring/scorer.js';
import type { Identity } from '../state/identity.js';
import type { Destination } from '../state/messages.js';
import type { RecordedRisks } from '../state/observations.js';
import type { Store } from '../store/store.js';
import type { StoredMark } from './marks.js';
import type { EngineSettings } from './settings.js';
import type { ShardTurns } from './shard-turns.js';
import { SubmittedTime } from './submitted-time.js';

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
  churned: boolean;
  /** Null for a user who was not paying. */
  downgraded: boolean | null;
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
