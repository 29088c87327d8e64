import { SPARKIFY } from '../../core/business/sparkify.js';
import { DAY_MS, type DayRange, holdsDay } from '../../support/time.js';

/** What a real pipeline does to a log. Days count from 0 at its start. */
export interface Delivery {
  /** Cancellations arrive this long after they happen. */
  billingDelayMs?: number;
  /** They then wait for the next of the batches that are sent this often. */
  billingBatchMs?: number;
  /** Nothing that happens on these days ever arrives. */
  outage?: DayRange[];
  /** No cancellation on these days ever arrives. */
  billingOutage?: DayRange[];
}

/**
 * Gives time-ordered records in the order in which they arrive, each with its true time. A cancellation that is still
 * on its way after the last record is left out.
 */
export function* deliver<Row extends { ts: number; page: string }>(
  records: Iterable<Row>,
  startTs: number,
  { billingDelayMs = 0, billingBatchMs, outage = [], billingOutage = [] }: Delivery,
): Generator<Row, void> {
  const arrivalOf = ({ ts }: Row): number => {
    const sentMs = ts + billingDelayMs - startTs;
    return startTs + (billingBatchMs ? Math.ceil(sentMs / billingBatchMs) * billingBatchMs : sentMs);
  };
  const onTheirWay: Row[] = [];
  for (const record of records) {
    const day = Math.floor((record.ts - startTs) / DAY_MS);
    const isBilling = SPARKIFY.churnEvents.includes(record.page);
    const isLost = holdsDay(outage, day) || (isBilling && holdsDay(billingOutage, day));
    if (isBilling && !isLost) onTheirWay.push(record);
    while (onTheirWay.length > 0 && arrivalOf(onTheirWay[0]) <= record.ts) yield onTheirWay.shift() as Row;
    if (!isBilling && !isLost) yield record;
  }
}
