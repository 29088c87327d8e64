import type { Feature } from '../features/catalog.js';
import type { Summary } from '../features/summary.js';
import type { ModelInputs } from '../model/inputs.js';
import type { Target } from '../state/messages.js';
import type { RecordedRisks } from '../state/observations.js';
import type { Store } from '../store/store.js';
import { NOTHING_SCORED, readScoring, readVersionBody, type Scoring } from './records.js';
import { logisticRiskModel, type RiskModel, workbenchRiskModel } from './risk-model.js';

export type Risks = Record<Target, number | null>;

export const NO_RISKS: Risks = { churn: null, downgrade: null };

interface Models extends Record<Target, RiskModel | null> {
  online: RiskModel | null;
  challenger: RiskModel | null;
}

/** The models of one revision of `Scoring`, ready to use. */
export class Scorer {
  /** The version that gives the churn risk. */
  readonly version: number | null;
  private readonly row: Float32Array;

  constructor(
    readonly scoring: Scoring,
    readonly models: Models,
    private readonly inputs: ModelInputs,
  ) {
    this.version = models.churn ? (scoring.pinned ?? scoring.online) : null;
    this.row = new Float32Array(inputs.names.length);
  }

  get hasModel(): boolean {
    return this.models.churn !== null || this.models.downgrade !== null;
  }

  risks(summary: Summary): Risks {
    if (!this.hasModel) return NO_RISKS;
    const { churn, downgrade } = this.models;
    this.inputs.write(summary, this.row, 0);
    return {
      churn: churn?.risk(summary, this.row) ?? null,
      downgrade: summary.paid ? (downgrade?.risk(summary, this.row) ?? null) : null,
    };
  }

  /** Every model's risk, for a daily observation. */
  record(summary: Summary): RecordedRisks {
    const { churn, online, challenger } = this.models;
    if (challenger && !this.hasModel) this.inputs.write(summary, this.row, 0);
    const risks = this.risks(summary);
    const riskBy = (model: RiskModel | null) =>
      model === churn ? risks.churn : (model?.risk(summary, this.row) ?? null);
    return {
      served: risks.churn,
      online: riskBy(online),
      challenger: riskBy(challenger),
      downgrade: summary.paid ? risks.downgrade : undefined,
    };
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
    this.current = new Scorer(NOTHING_SCORED, { churn: null, downgrade: null, online: null, challenger: null }, inputs);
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
      churn: pinned.churn ?? online.churn,
      downgrade: pinned.downgrade ?? online.downgrade,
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
      return { churn: await workbenchRiskModel(body.saved, this.features, offsets[version ?? 0]), downgrade: null };
    return {
      churn: body?.churn ? logisticRiskModel(body.churn, this.inputs) : null,
      downgrade: body?.downgrade ? logisticRiskModel(body.downgrade, this.inputs) : null,
    };
  }
}
