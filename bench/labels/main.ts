/*
 * Feeds one business to the library a day at a time, at default settings, in each of the ways of `deliveries.ts`. Each
 * figure is the final mean risk ÷ that of the same business delivered on time. Five seeds take about 10 minutes. The
 * manual's ranges cover `--hazard` 0.002, 0.005 and 0.012, the average user's daily chance of cancelling.
 *
 * With blind days, the model knows the rate of cancelling only from the days before them. At 0.002 that rests on about
 * 120 cancellations, so chance alone moves it by a tenth. At 0.012 the true rate falls as the likeliest leavers go, so
 * the held risk is too high. Some seeds fall outside `CALIBRATED` in those two cases.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { z } from 'zod';
import { DEFAULT_START_TS, simulate } from '../../src/analysis/simulator/simulate.js';
import { openChurnstream } from '../../src/index.js';
import { textTable } from '../../src/support/format.js';
import { integer, listOf, number } from '../../src/support/settings/setting.js';
import { type PlainRecord, plainBusiness } from './business.js';
import { feedByDay, meanRiskOf, PIPELINES, type Pipeline } from './deliveries.js';

const [USERS, DAYS] = [2000, 60];
const CALIBRATED = { low: 0.8, high: 1.25 };

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '1,2,3,4,5' },
    hazard: { type: 'string', default: '0.005' },
    sparkify: { type: 'boolean', default: false },
  },
});
const { seeds, hazard, sparkify } = z
  .object({ seeds: listOf(integer(0)), hazard: number(0, 0.4), sparkify: z.boolean() })
  .parse(values);

function businessOf(seed: number): Iterable<PlainRecord> {
  const shape = { users: USERS, days: DAYS, seed, startTs: DEFAULT_START_TS };
  return sparkify ? simulate(shape) : plainBusiness({ ...shape, hazardOn: () => hazard });
}

async function finalMeanRisk(seed: number, pipeline: Pipeline): Promise<number> {
  const data = mkdtempSync(join(tmpdir(), 'churnstream-labels-'));
  const churn = await openChurnstream({ data });
  try {
    await feedByDay(churn, businessOf(seed), DEFAULT_START_TS, pipeline);
    return await meanRiskOf(churn);
  } finally {
    await churn.close();
    rmSync(data, { recursive: true });
  }
}

const rows = Object.keys(PIPELINES).map((name) => [name]);
for (const seed of seeds) {
  const onTime = await finalMeanRisk(seed, {});
  for (const [i, pipeline] of Object.values(PIPELINES).entries()) {
    const ratio = (await finalMeanRisk(seed, pipeline)) / onTime;
    const isMet = ratio >= CALIBRATED.low && ratio <= CALIBRATED.high;
    rows[i].push(`${isMet ? '' : 'MISSED '}${ratio.toFixed(2)}`);
    if (!isMet) process.exitCode = 1;
  }
}
console.log(`Final mean risk ÷ that of the same business delivered on time, for ${USERS} users over ${DAYS} days.\n`);
console.log(textTable([['Delivery', ...seeds.map((seed) => `seed ${seed}`)], ...rows]));
