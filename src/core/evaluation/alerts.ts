import { z } from 'zod';
import { formatCount } from '../../support/format.js';
import { qualityOf } from './quality.js';
import { mergeQualityTallies, type QualityTally, topOf } from './tally.js';

/** How many of the riskiest users a team can contact. */
export type Capacity = { count: number } | { share: number };

const EXPECTED_CAPACITY = 'expected a count such as 200, or a share such as 5%';

function parseCapacity(written: string | number): Capacity | null {
  const [, digits, percent] = /^(\d*\.?\d+) ?(%?)$/.exec(String(written).trim()) ?? [];
  const value = Number(digits) / (percent ? 100 : 1);
  if (!percent && Number.isSafeInteger(value) && value > 0) return { count: value };
  return value > 0 && value <= 1 ? { share: value } : null;
}

export const capacitySchema = z
  .union([z.string(), z.number()], EXPECTED_CAPACITY)
  .transform(parseCapacity)
  .pipe(z.custom<Capacity>((capacity) => capacity !== null, EXPECTED_CAPACITY));

/** At least one, and never more than there are. */
export const placesIn = (capacity: Capacity, users: number): number =>
  Math.min(users, 'count' in capacity ? capacity.count : Math.max(1, Math.round(capacity.share * users)));

const percent = (share: number): string => `${+(100 * share).toPrecision(6)}%`;

/** As the setting is written. */
export const capacityText = (capacity: Capacity): string =>
  'count' in capacity ? String(capacity.count) : percent(capacity.share);

/** Who gets an alert. A capacity takes the place of the threshold. */
export interface AlertRule {
  alertThreshold: number;
  alertTop?: Capacity;
}

/** Such as "a risk of 10% or more" or "the riskiest 200 of each day". */
export function describeAlertRule({ alertThreshold, alertTop }: AlertRule): string {
  if (!alertTop) return `a risk of ${percent(alertThreshold)} or more`;
  return `the riskiest ${'count' in alertTop ? formatCount(alertTop.count) : percent(alertTop.share)} of each day`;
}

export interface AlertQuality {
  precision: number | null;
  recall: number | null;
  f1: number | null;
}

/** `days` holds one tally for each day, since a capacity is filled anew each day. */
export function alertQualityOf(days: QualityTally[], { alertThreshold, alertTop }: AlertRule): AlertQuality {
  if (!alertTop) {
    const { precision, recall, f1 } = qualityOf(mergeQualityTallies(days), alertThreshold);
    return { precision, recall, f1 };
  }
  let [alerts, hits, positives] = [0, 0, 0];
  for (const tally of days) {
    const all = topOf(tally);
    const alerted = topOf(tally, placesIn(alertTop, all.observations));
    alerts += alerted.observations;
    hits += alerted.positives;
    positives += all.positives;
  }
  return {
    precision: alerts > 0 ? hits / alerts : null,
    recall: positives > 0 ? hits / positives : null,
    f1: alerts + positives > 0 ? (2 * hits) / (alerts + positives) : null,
  };
}

const POOR_RECALL = 0.05;

/** Null unless a threshold lets nearly every leaver go without an alert. */
export function alertAdviceOf({ recall }: AlertQuality, rule: AlertRule): string | null {
  if (rule.alertTop || recall === null || recall >= POOR_RECALL) return null;
  return (
    `Alerts at ${describeAlertRule(rule)} catch under a twentieth of the leavers. ` +
    'To alert on as many users as you can contact, set --alert-top to a count or a share.'
  );
}
