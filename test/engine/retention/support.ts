import type { Curve } from '../../../src/core/retention/schema.js';
import { type RetentionQuery, viewRetention } from '../../../src/engine/retention/view.js';
import { engineSettings } from '../../../src/engine/settings.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { at } from '../../support/events.js';
import { openBusiness } from '../../support/subscribers.js';

export interface Raw {
  ts: number;
  userId: string;
  page: string;
}

/** A record at noon of a day, counted from 1 October 2018. */
export const on = (day: number, userId: string, page = 'opened', rest = {}): Raw => ({
  ts: at(day, 12),
  userId,
  page,
  ...rest,
});

export const each = (count: number, name: string, recordsOf: (userId: string, i: number) => Raw[]): Raw[] =>
  Array.from({ length: count }, (_, i) => recordsOf(`${name}${i}`, i)).flat();

// So few users have quiet days, which must not pass for outages.
const FLAGS = { shards: '2', labelDelay: '0d', normalDays: '2018-09-01..2019-09-01', modelShape: 'linear' };

/** Replays the records, and closes the days before `endDay`. */
export async function businessAfter(endDay: number, records: Raw[], config = {}, flags = {}) {
  const settings = resolveSettings(engineSettings, { flags: { ...FLAGS, ...flags } });
  const driver = await openBusiness(config, { settings });
  await driver.play(records.toSorted((a, b) => a.ts - b.ts));
  await driver.engine.advanceTo(at(endDay));
  return Object.assign(driver, { retention: (query?: RetentionQuery) => viewRetention(driver.engine, query) });
}

export const pointOn = ({ points }: Curve, day: number) => points.find((point) => point.day === day);
