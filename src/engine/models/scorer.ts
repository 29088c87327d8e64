import type { Target } from '../../core/business/targets.js';
import { isInAudience, perTarget, SIDE_TARGETS, TARGETS } from '../../core/business/targets.js';
import type { Feature } from '../../core/features/catalog.js';
import type { Summary } from '../../core/features/summary.js';
import type { InputCatalog } from '../../core/model/inputs/inputs.js';
import type { Peers } from '../../core/model/inputs/peers.js';
import type { LogisticModel } from '../../core/model/online/model.js';
import { logisticRiskModel, type RiskModel, workbenchRiskModel } from '../../core/model/risk-model.js';
import { Calendar } from '../../core/profile/calendar.js';
import type { Store } from '../../store/store.js';
import { dayOf, dayOfDate } from '../../support/time.js';
import { readPeers } from '../records/learning.js';
import type { RecordedRisks } from '../records/observations.js';
import { NOTHING_SCORED, readScoring, type Scoring } from '../records/scoring.js';
import type { Risks } from '../records/user-record.js';
import { NO_RISKS } from '../records/user-record.js';
import { readVersionBody, readVersionInfos } from '../records/versions.js';

interface DatedModel extends RiskModel {
  /** The last day of observations that it learned from, if that is known. */
  lastCohort: number;
  /** Absent from a workbench model. */
  logistic?: LogisticModel;
}

type Models = Record<Target | 'online' | 'challenger', DatedModel | null>;

/** The models of one revision of `Scoring`, ready to use. */
export class Scorer {
  /** The version that gives the churn risk. */
  readonly version: number | null;
  readonly hasModel: boolean;
  /** Whether a model compares users with their peers, who must then be read each day. */
  readonly needsPeers: boolean;
  readonly calendar: Calendar;

  constructor(
    readonly scoring: Scoring,
    readonly models: Models,
  ) {
    this.version = models.churn ? (scoring.pinned ?? scoring.online) : null;
    this.hasModel = TARGETS.some((target) => models[target] !== null);
    this.needsPeers = Object.values(models).some((model) => model?.logistic?.peers);
    this.calendar = new Calendar(scoring.gaps);
  }

  risks(summary: Summary): Risks {
    if (!this.hasModel) return NO_RISKS;
    return perTarget((target) =>
      isInAudience(target, summary.paid) ? (this.models[target]?.risk(summary) ?? null) : null,
    );
  }

  /**
   * Every model's risk, for a daily observation. `risks` are what the call of that name has just given. A model that has
   * learned any of the outcomes to come, as an imported one may have, records none: it would be judged on its answers.
   */
  record(summary: Summary, risks: Risks, horizonDays: number): RecordedRisks {
    const { models } = this;
    const lastFairCohort = dayOf(summary.asOf) - horizonDays;
    const riskBy = (model: DatedModel | null, target: Target): number | null => {
      if (!model || model.lastCohort > lastFairCohort) return null;
      return model === models[target] ? risks[target] : model.risk(summary);
    };
    const recorded = {
      served: riskBy(models.churn, 'churn'),
      online: riskBy(models.online, 'churn'),
      challenger: riskBy(models.challenger, 'churn'),
    } as RecordedRisks;
    for (const target of SIDE_TARGETS)
      recorded[target] = isInAudience(target, summary.paid) ? riskBy(models[target], target) : undefined;
    return recorded;
  }
}

/** Keeps the scorer of the stored revision at hand, so that a read needs no trip to the store for it. */
export class ScorerCache {
  current: Scorer;
  private loadedFrom = '';
  private loading: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly inputs: InputCatalog,
    private readonly features: Feature[],
  ) {
    this.current = new Scorer(NOTHING_SCORED, { ...perTarget(() => null), online: null, challenger: null });
  }

  /** Loads run one after another, so that a slow one cannot put an older revision back. */
  refresh(): Promise<Scorer> {
    const loaded = this.loading.then(() => this.load());
    this.loading = loaded.catch(() => {});
    return loaded;
  }

  async atLeast(revision: number): Promise<Scorer> {
    return this.current.scoring.revision >= revision ? this.current : this.refresh();
  }

  private async load(): Promise<Scorer> {
    const { value, bytes } = await readScoring(this.store);
    const source = bytes?.toString() ?? '';
    if (source === this.loadedFrom) return this.current;
    const scoring = value ?? NOTHING_SCORED;
    const peers = await readPeers(this.store, scoring.day);
    const online = await this.modelsOf(scoring.online, scoring, peers, scoring.levelShifts);
    const pinned = await this.modelsOf(scoring.pinned, scoring, peers);
    const challengerVersion = scoring.challenger?.version ?? null;
    const challenger = challengerVersion === scoring.pinned ? pinned : await this.modelsOf(challengerVersion, scoring);
    const models = {
      ...perTarget((target) => pinned[target] ?? online[target]),
      online: online.churn,
      challenger: challenger.churn,
    };
    this.current = new Scorer(scoring, models);
    this.loadedFrom = source;
    return this.current;
  }

  private async modelsOf(
    version: number | null,
    { offsets }: Scoring,
    peers?: Peers,
    shifts = NOTHING_SCORED.levelShifts,
  ): Promise<Record<Target, DatedModel | null>> {
    if (version === null) return perTarget(() => null);
    const [body, [info]] = await Promise.all([
      readVersionBody(this.store, version),
      readVersionInfos(this.store, [version]),
    ]);
    const dated = (model: RiskModel): DatedModel => ({
      ...model,
      lastCohort: info?.cohort ? dayOfDate(info.cohort) : 0,
    });
    if (body?.kind === 'workbench')
      return {
        ...perTarget(() => null),
        churn: dated(await workbenchRiskModel(body.saved, this.features, offsets[version])),
      };
    return perTarget((target) => {
      if (!body?.[target]) return null;
      const logistic = { ...body[target], intercept: body[target].intercept + shifts[target] };
      logistic.peers &&= peers ?? logistic.peers;
      return { ...dated(logisticRiskModel(logistic, this.inputs)), logistic };
    });
  }
}
