import type { Definitions } from '../../core/business/definitions.js';
import type { Target } from '../../core/business/targets.js';
import { perTarget, TARGETS } from '../../core/business/targets.js';
import { type Feature, featuresOf } from '../../core/features/catalog.js';
import type { Labels } from '../../core/profile/status.js';
import { ChurnByLevel } from '../../core/retention/levels.js';
import type { Label, Observation, Observer } from '../../engine/context.js';
import type { RecordedRisks } from '../../engine/records/observations.js';
import { servedSeries } from '../../engine/records/observations.js';
import { csvLine } from '../../support/csv.js';
import { isoTime, midnightOf } from '../../support/time.js';
import { Outcomes } from './outcomes.js';

interface TextSink {
  write(text: string): Promise<void>;
}

export interface Exports {
  /** Gets a CSV row for every observation. */
  predictions?: TextSink;
  /** Gets a CSV row of features for every observation that has a label. */
  table?: TextSink;
}

interface Row {
  risks: RecordedRisks;
  /** The row's line in the table, without its label and line ending. */
  tableLine: string;
  /** Only on the days that churn by behaviour is counted on. */
  behaviour: number[] | null;
  labels: Labels | null;
}

/** Pairs a replay's observations with their labels. A day is held until no later one can show that its labels are blind. */
export class Recorder implements Observer {
  readonly outcomes: Record<Target, Outcomes>;
  /** Over the whole log, of which the profiles keep only the end. */
  readonly levels: ChurnByLevel;
  private readonly features: Feature[];
  readonly counts = { observations: 0, labelled: 0 };
  firstDay: number | null = null;
  lastDay: number | null = null;
  private hasHeaders = false;
  private isSkipped = (_day: number): boolean => false;
  private readonly open = new Map<number, Map<string, Row>>();

  constructor(
    private readonly horizonDays: number,
    private readonly definitions: Definitions,
    private readonly exports: Exports,
  ) {
    this.outcomes = perTarget(() => new Outcomes(horizonDays));
    this.levels = new ChurnByLevel(definitions, horizonDays);
    this.features = featuresOf(definitions);
  }

  /** Midnights a horizon apart, from the first with a whole window, and only users who have not gone silent already. */
  private countsForLevels({ day, summary }: Observation): boolean {
    const { horizonDays, definitions, levels } = this;
    const sinceWholeWindow = day + 1 - (this.firstDay ?? day) - levels.windowDays;
    if (sinceWholeWindow < 0 || sinceWholeWindow % horizonDays !== 0) return false;
    return definitions.churnOn !== 'silence' || summary.lastTs >= midnightOf(day - horizonDays);
  }

  private async writeHeaders(): Promise<void> {
    this.hasHeaders = true;
    await this.exports.predictions?.write(csvLine(['user_id', 'observed_at', 'risk', 'label']));
    await this.exports.table?.write(
      csvLine(['user_id', 'observed_at', ...this.features.map(({ name }) => name), 'label']),
    );
  }

  async observed(observations: Observation[]): Promise<void> {
    for (const observation of observations) {
      const { userId, day, risks, summary } = observation;
      let rows = this.open.get(day);
      if (!rows) {
        rows = new Map();
        this.open.set(day, rows);
        this.firstDay ??= day;
        this.lastDay = day;
      }
      const tableLine = this.exports.table
        ? csvLine([userId, isoTime(midnightOf(day)), ...this.features.map(({ read }) => read(summary))]).slice(0, -1)
        : '';
      const behaviour = this.countsForLevels(observation) ? this.levels.valuesOf(summary) : null;
      rows.set(userId, { risks, tableLine, behaviour, labels: null });
      this.counts.observations++;
    }
  }

  labelled({ userId, day, labels }: Label): void {
    const row = this.open.get(day)?.get(userId);
    if (row) row.labels = labels;
  }

  async settled(endDay: number, isSkipped: (day: number) => boolean): Promise<void> {
    this.isSkipped = isSkipped;
    for (const [day, rows] of this.open) {
      if (day >= endDay) return;
      this.open.delete(day);
      if (isSkipped(day)) for (const row of rows.values()) row.labels = null;
      this.judge(day, rows);
      await this.write(day, rows);
    }
  }

  /** Writes the days that are still open. */
  async finish(): Promise<void> {
    await this.settled(Infinity, this.isSkipped);
    if (!this.hasHeaders) await this.writeHeaders();
  }

  private judge(day: number, rows: Map<string, Row>): void {
    for (const [userId, { risks, behaviour, labels }] of rows) {
      if (!labels) continue;
      this.counts.labelled++;
      if (behaviour) this.levels.add(day, behaviour, labels.churn === true);
      for (const target of TARGETS) {
        const label = labels[target];
        if (label !== null) this.outcomes[target].add(userId, day, risks[servedSeries(target)] ?? null, label);
      }
    }
  }

  private async write(day: number, rows: Map<string, Row>): Promise<void> {
    const { predictions, table } = this.exports;
    if (!predictions && !table) return;
    if (!this.hasHeaders) await this.writeHeaders();
    const observedAt = isoTime(midnightOf(day));
    for (const [userId, { risks, labels, tableLine }] of [...rows].sort(([a], [b]) => (a < b ? -1 : 1))) {
      if (predictions) await predictions.write(csvLine([userId, observedAt, risks.served, labels?.churn]));
      if (table && labels) await table.write(`${tableLine},${Number(labels.churn)}\n`);
    }
  }
}
