import type { Target } from '../../core/business/targets.js';
import { isInAudience, perTarget, SIDE_TARGETS, TARGETS } from '../../core/business/targets.js';
import type { Feature } from '../../core/features/catalog.js';
import type { Summary } from '../../core/features/summary.js';
import type { ModelInputs } from '../../core/model/inputs/inputs.js';
import { logisticRiskModel, type RiskModel, workbenchRiskModel } from '../../core/model/risk-model.js';
import type { Store } from '../../store/store.js';
import type { RecordedRisks } from '../records/observations.js';
import { NOTHING_SCORED, readScoring, readVersionBody, type Scoring } from '../records/scoring.js';
import type { Risks } from '../records/user-record.js';
import { NO_RISKS } from '../records/user-record.js';

interface Models extends Record<Target, RiskModel | null> {
  online: RiskModel | null;
  challenger: RiskModel | null;
}

/** The models of one revision of `Scoring`, ready to use. */
export class Scorer {
  /** The version that gives the churn risk. */
  readonly version: number | null;
  readonly hasModel: boolean;
  private readonly row: Float32Array;

  constructor(
    readonly scoring: Scoring,
    readonly models: Models,
    private readonly inputs: ModelInputs,
  ) {
    this.version = models.churn ? (scoring.pinned ?? scoring.online) : null;
    this.hasModel = TARGETS.some((target) => models[target] !== null);
    this.row = new Float32Array(inputs.names.length);
  }

  risks(summary: Summary): Risks {
    if (!this.hasModel) return NO_RISKS;
    this.inputs.write(summary, this.row, 0);
    return perTarget((target) =>
      isInAudience(target, summary.paid) ? (this.models[target]?.risk(summary, this.row) ?? null) : null,
    );
  }

  /** Every model's risk, for a daily observation. `risks` are what the call of that name has just given. */
  record(summary: Summary, risks: Risks): RecordedRisks {
    const { churn, online, challenger } = this.models;
    if (challenger && !this.hasModel) this.inputs.write(summary, this.row, 0);
    const riskBy = (model: RiskModel | null) =>
      model === churn ? risks.churn : (model?.risk(summary, this.row) ?? null);
    const recorded = { served: risks.churn, online: riskBy(online), challenger: riskBy(challenger) } as RecordedRisks;
    for (const target of SIDE_TARGETS)
      recorded[target] = isInAudience(target, summary.paid) ? risks[target] : undefined;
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
    private readonly inputs: ModelInputs,
    private readonly features: Feature[],
  ) {
    this.current = new Scorer(NOTHING_SCORED, { ...perTarget(() => null), online: null, challenger: null }, inputs);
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
    const online = await this.modelsOf(scoring.online, scoring);
    const pinned = await this.modelsOf(scoring.pinned, scoring);
    const challengerVersion = scoring.challenger?.version ?? null;
    const challenger = challengerVersion === scoring.pinned ? pinned : await this.modelsOf(challengerVersion, scoring);
    const models = {
      ...perTarget((target) => pinned[target] ?? online[target]),
      online: online.churn,
      challenger: challenger.churn,
    };
    this.current = new Scorer(scoring, models, this.inputs);
    this.loadedFrom = source;
    return this.current;
  }

  private async modelsOf(version: number | null, { offsets }: Scoring): Promise<Record<Target, RiskModel | null>> {
    const body = await readVersionBody(this.store, version);
    if (body?.kind === 'workbench')
      return {
        ...perTarget(() => null),
        churn: await workbenchRiskModel(body.saved, this.features, offsets[version ?? 0]),
      };
    return perTarget((target) => (body?.[target] ? logisticRiskModel(body[target], this.inputs) : null));
  }
}
