import type { Target } from '../../core/business/targets.js';
import { perTarget, TARGETS } from '../../core/business/targets.js';
import type { Feature } from '../../core/features/catalog.js';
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
  label: boolean | null;
}

/** Pairs a replay's observations with their labels. A day is held only until its horizon has passed. */
export class Recorder implements Observer {
  readonly outcomes: Record<Target, Outcomes>;
  readonly counts = { observations: 0, labelled: 0 };
  firstDay: number | null = null;
  lastDay: number | null = null;
  private readonly open = new Map<number, Map<string, Row>>();

  constructor(
    private readonly horizonDays: number,
    private readonly features: Feature[],
    private readonly exports: Exports,
  ) {
    this.outcomes = perTarget(() => new Outcomes(horizonDays));
  }

  private async writeHeaders(): Promise<void> {
    await this.exports.predictions?.write(csvLine(['user_id', 'observed_at', 'risk', 'label']));
    await this.exports.table?.write(
      csvLine(['user_id', 'observed_at', ...this.features.map(({ name }) => name), 'label']),
    );
  }

  async observed(observations: Observation[]): Promise<void> {
    for (const { userId, day, risks, summary } of observations) {
      let rows = this.open.get(day);
      if (!rows) {
        // A midnight's labels are reported before its observations.
        await this.writeDaysUpTo(day - this.horizonDays);
        rows = new Map();
        this.open.set(day, rows);
        this.firstDay ??= day;
        this.lastDay = day;
      }
      const tableLine = this.exports.table
        ? csvLine([userId, isoTime(midnightOf(day)), ...this.features.map(({ read }) => read(summary))]).slice(0, -1)
        : '';
      rows.set(userId, { risks, tableLine, label: null });
      this.counts.observations++;
    }
  }

  labelled({ userId, day, labels }: Label): void {
    const row = this.open.get(day)?.get(userId);
    if (!row || row.label !== null) return;
    row.label = labels.churn;
    this.counts.labelled++;
    for (const target of TARGETS) {
      const label = labels[target];
      if (label !== null) this.outcomes[target].add(userId, day, row.risks[servedSeries(target)] ?? null, label);
    }
  }

  /** Writes the days whose horizon is still open. */
  finish(): Promise<void> {
    return this.writeDaysUpTo(Infinity);
  }

  private async writeDaysUpTo(lastDay: number): Promise<void> {
    const { predictions, table } = this.exports;
    if (this.firstDay === null) await this.writeHeaders();
    for (const [day, rows] of this.open) {
      if (day > lastDay) return;
      this.open.delete(day);
      if (!predictions && !table) continue;
      const observedAt = isoTime(midnightOf(day));
      for (const [userId, { risks, label, tableLine }] of [...rows].sort(([a], [b]) => (a < b ? -1 : 1))) {
        if (predictions) await predictions.write(csvLine([userId, observedAt, risks.served, label]));
        if (table && label !== null) await table.write(`${tableLine},${+label}\n`);
      }
    }
  }
}
