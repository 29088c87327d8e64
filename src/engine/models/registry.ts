import { perTarget } from '../../core/business/targets.js';
import type { Feature } from '../../core/features/catalog.js';
import type { InputCatalog } from '../../core/model/inputs/inputs.js';
import { workbenchRiskModel } from '../../core/model/risk-model.js';
import { Change, CONTROL, type Store } from '../../store/store.js';
import { ChurnstreamError } from '../../support/errors.js';
import { isoDate, isoTime } from '../../support/time.js';
import type { Identity } from '../records/identity.js';
import { putProgress, readProgress, startingAfter } from '../records/label-progress.js';
import { putLearning, readLearning } from '../records/learning.js';
import { NOTHING_SCORED, putScoring, readScoring, type Scoring } from '../records/scoring.js';
import {
  putVersion,
  readVersionBody,
  readVersionInfos,
  type VersionBody,
  type VersionInfo,
} from '../records/versions.js';
import {
  formatOf,
  MODEL_FILE_FORMAT,
  MODEL_FILE_VERSION,
  type ModelFile,
  parseModelFile,
  refuseOtherHorizon,
} from './model-file.js';
import type { ScorerCache } from './scorer.js';

interface RegistryContext {
  store: Store;
  identity: Identity;
  inputs: InputCatalog;
  features: Feature[];
  scorers: ScorerCache;
  wallTime(): number;
}

const servesChurn = (body: VersionBody | null): boolean =>
  body !== null && (body.kind === 'workbench' || body.churn !== null);

/** Model versions, and the choice of which one serves. After a change, the next sweep ranks everybody again. */
export class ModelRegistry {
  constructor(private readonly context: RegistryContext) {}

  private async scoring(): Promise<Scoring> {
    return (await readScoring(this.context.store)).value ?? NOTHING_SCORED;
  }

  private async update(decide: (scoring: Scoring, change: Change) => Promise<Partial<Scoring>>): Promise<Scoring> {
    const { store, scorers } = this.context;
    for (;;) {
      const stored = await readScoring(store);
      const change = new Change();
      const updates = await decide(stored.value ?? NOTHING_SCORED, change);
      if (await store.commit(CONTROL, putScoring(change, stored, updates))) return (await scorers.refresh()).scoring;
    }
  }

  /** Newest first, starting below `before`. */
  async list(limit: number, before = Infinity): Promise<VersionInfo[]> {
    const newest = Math.min(before - 1, (await this.scoring()).lastVersion);
    const versions = Array.from({ length: Math.max(0, Math.min(limit, newest)) }, (_, i) => newest - i);
    return readVersionInfos(this.context.store, versions);
  }

  /** The version that serves, unless another is named. A workbench model comes back as it was imported. */
  async export(version?: number): Promise<object> {
    const { store, identity } = this.context;
    const scoring = await this.scoring();
    const chosen = version ?? scoring.pinned ?? scoring.online;
    const body = await readVersionBody(store, chosen);
    if (!body)
      throw new ChurnstreamError(
        'not_found',
        chosen === null ? 'No model has been learned yet' : `There is no model version ${chosen}`,
      );
    if (body.kind === 'workbench') return body.saved as object;
    const learning = chosen === scoring.online ? await readLearning(store) : null;
    const [{ cohort }] = await readVersionInfos(store, [chosen as number]);
    return {
      format: MODEL_FILE_FORMAT,
      version: MODEL_FILE_VERSION,
      horizonDays: identity.horizonDays,
      ...(identity.definitions.churnOn === 'silence' && { churnOn: 'silence' }),
      ...perTarget((target) => body[target]),
      learners: learning && perTarget((target) => learning[target]),
      ...(!learning && cohort && { cohort }),
    } satisfies ModelFile;
  }

  /**
   * A workbench model becomes the challenger. A logistic model with its learners is a warm start: it replaces what
   * was learned, and learning goes on after its last cohort. One without them is pinned, since learning could not carry on from it.
   */
  async import(file: unknown): Promise<VersionInfo> {
    const { identity, inputs, store } = this.context;
    const logistic = formatOf(file) === MODEL_FILE_FORMAT ? parseModelFile(file, identity, inputs) : null;
    const lastCohort = logistic?.learners?.churn?.day ?? null;
    const cohort =
      lastCohort === null ? ((logistic ?? (await this.checkChallenger(file))).cohort ?? null) : isoDate(lastCohort);
    const body: VersionBody = logistic
      ? { kind: 'logistic', ...perTarget((target) => logistic[target]) }
      : { kind: 'workbench', saved: file };
    const createdAt = isoTime(this.context.wallTime());
    const info: VersionInfo = { version: 0, kind: body.kind, origin: 'imported', createdAt, cohort };
    await this.update(async (scoring, change) => {
      const version = scoring.lastVersion + 1;
      info.version = version;
      putVersion(change, info, body);
      if (!logistic) return { lastVersion: version, challenger: { version, firstDay: null, pinnedBefore: null } };
      if (!logistic.learners) return { lastVersion: version, pinned: version };
      putLearning(change, { ...(await readLearning(store)), ...logistic.learners });
      const progress = await readProgress(store);
      putProgress(change, progress, { ...startingAfter(progress, lastCohort ?? 0), importedUpTo: lastCohort });
      return { lastVersion: version, online: version, levelShifts: NOTHING_SCORED.levelShifts };
    });
    return info;
  }

  private async checkChallenger(file: unknown): Promise<{ cohort?: string }> {
    const { parseSavedModel } = await import('../../core/model/batch/saved-model.js');
    const { horizonDays, cohort, columns } = parseSavedModel(file);
    if (typeof horizonDays !== 'number') {
      throw new ChurnstreamError(
        'bad_input',
        'The model was not trained on point-in-time rows, so its scores would not be risks. Train it on a table from backtest --table.',
      );
    }
    refuseOtherHorizon(horizonDays, this.context.identity.horizonDays);
    const odd = columns.find((column) => !this.context.features.some(({ name }) => name === column));
    if (odd !== undefined) {
      throw new ChurnstreamError(
        'bad_input',
        `The model uses the column ${odd}, which is not one of this stream's features. Train it on a table from backtest --table.`,
      );
    }
    await workbenchRiskModel(file, this.context.features);
    return { cohort };
  }

  /** Has every user scored again, with the same models. */
  rankAgain(): Promise<Scoring> {
    return this.update(async () => ({}));
  }

  /** Serves this version until `unpin`. Learning goes on meanwhile. */
  pin(version: number): Promise<Scoring> {
    return this.update(async () => {
      if (servesChurn(await readVersionBody(this.context.store, version))) return { pinned: version };
      throw new ChurnstreamError('not_found', `There is no churn model with version ${version}`);
    });
  }

  unpin(): Promise<Scoring> {
    return this.update(async () => ({ pinned: null }));
  }

  promote(): Promise<Scoring> {
    return this.update(async ({ challenger, pinned }) => {
      if (!challenger)
        throw new ChurnstreamError('conflict', 'There is no challenger. Import a model from train --save first.');
      if (pinned === challenger.version) return {};
      return { pinned: challenger.version, challenger: { ...challenger, pinnedBefore: pinned } };
    });
  }

  /** Undoes a promotion. Otherwise it pins the logistic version before the one that serves. */
  rollBack(): Promise<Scoring> {
    const { store } = this.context;
    return this.update(async ({ challenger, pinned, online }) => {
      if (challenger && pinned === challenger.version) return { pinned: challenger.pinnedBefore };
      if ((await readVersionBody(store, pinned))?.kind === 'workbench') return { pinned: null };
      for (let version = (pinned ?? online ?? 0) - 1; version > 0; version--) {
        const body = await readVersionBody(store, version);
        if (body?.kind === 'logistic' && body.churn) return { pinned: version };
      }
      throw new ChurnstreamError('conflict', 'There is no earlier version to roll back to');
    });
  }
}
