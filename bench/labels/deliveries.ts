import { type Delivery, deliver } from '../../src/analysis/simulator/delivery.js';
import type { Churnstream } from '../../src/index.js';
import { DAY_MS, dayOf } from '../../src/support/time.js';
import type { PlainRecord } from './business.js';
import { CANCELLED } from './oracle.js';

export type Pipeline = Delivery & { erasesLeavers?: boolean };

/** The ways in which real pipelines deliver a 60-day business. */
export const PIPELINES = {
  '3 days late': { billingDelayMs: 3 * DAY_MS },
  '9 days late': { billingDelayMs: 9 * DAY_MS },
  'in a weekly batch': { billingBatchMs: 7 * DAY_MS },
  'nothing on days 32 to 51': { outage: [{ firstDay: 32, endDay: 52 }] },
  'no cancellations from day 40': { billingOutage: [{ firstDay: 40, endDay: Infinity }] },
  'leavers erased': { erasesLeavers: true },
} satisfies Record<string, Pipeline>;

/** What arrives on each day that has anything. */
export function* byArrivalDay(
  records: Iterable<PlainRecord>,
  startTs: number,
  delivery: Delivery,
): Generator<PlainRecord[]> {
  let [today, arrived]: [number, PlainRecord[]] = [dayOf(startTs), []];
  for (const record of deliver(records, startTs, delivery)) {
    if (dayOf(record.ts) > today && arrived.length > 0) {
      yield arrived;
      arrived = [];
    }
    today = Math.max(today, dayOf(record.ts));
    arrived.push(record);
  }
  yield arrived;
}

export async function feedByDay(
  churn: Pick<Churnstream, 'erase' | 'catchUp'> & { ingest(events: object[]): Promise<unknown> },
  records: Iterable<PlainRecord>,
  startTs: number,
  pipeline: Pipeline,
): Promise<void> {
  for (const arrived of byArrivalDay(records, startTs, pipeline)) {
    await churn.ingest(arrived);
    const leavers = pipeline.erasesLeavers ? arrived.filter(({ page }) => page === CANCELLED) : [];
    for (const { userId } of leavers) await churn.erase(userId);
    await churn.catchUp();
  }
}

export async function meanRiskOf(churn: Pick<Churnstream, 'ranking'>): Promise<number> {
  const risks: number[] = [];
  let cursor: string | undefined;
  do {
    const page = await churn.ranking({ limit: 1000, cursor });
    risks.push(...page.users.map(({ risk }) => risk));
    cursor = page.nextCursor ?? undefined;
  } while (cursor);
  return risks.reduce((sum, risk) => sum + risk, 0) / risks.length;
}
