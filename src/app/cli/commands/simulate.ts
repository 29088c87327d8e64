import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { inBatches } from '../../../analysis/simulator/batches.js';
import { deliver } from '../../../analysis/simulator/delivery.js';
import { encodeLines } from '../../../analysis/simulator/encode.js';
import type { SimulatedRecord } from '../../../analysis/simulator/record.js';
import { SCENARIOS } from '../../../analysis/simulator/scenarios.js';
import { DEFAULT_START_TS, simulate } from '../../../analysis/simulator/simulate.js';
import { ChurnstreamError, messageOf } from '../../../support/errors.js';
import { dayRanges, durationMs, integer, onOff, text, wholeDays } from '../../../support/settings/setting.js';
import { DAY_MS, isoTime } from '../../../support/time.js';
import { defineCommand } from '../command.js';
import { progressReporter } from '../output.js';

const EXPECTED_START = 'expected a date from 1971 on, such as 2018-10-01 or 2018-10-01T12:00:00Z';

const startTime = z
  .union([z.iso.date(EXPECTED_START), z.iso.datetime({ offset: true, error: EXPECTED_START })], EXPECTED_START)
  .transform((written) => Date.parse(written))
  .refine((ts) => ts >= Date.UTC(1971, 0), EXPECTED_START);

const dayNumbers = dayRanges((written) => (/^\d+$/.test(written) ? Number(written) : NaN), '32..51, 40.. or 12');

async function* linesOf(records: Iterable<SimulatedRecord>, live: boolean): AsyncGenerator<Buffer> {
  const report = progressReporter();
  let written = 0;
  for await (const batch of inBatches(records, { live })) {
    yield encodeLines(batch);
    written += batch.length;
    report(() => `${written.toLocaleString('en-US')} events, up to ${isoTime(batch[batch.length - 1].ts)}`);
  }
}

export const simulateCommand = defineCommand({
  usage: 'simulate',
  summary: 'write a made-up Sparkify-style log, as JSON Lines',
  details: 'The same options give the same log.\n\nExample: churnstream simulate --users 500 --days 61 --out log.jsonl',
  settings: {
    users: { schema: integer(1, 5_000_000), argument: 'N', default: 1000, help: 'how many users to simulate' },
    days: { schema: wholeDays, argument: 'N', default: 61, help: 'how many days to simulate' },
    seed: { schema: integer(0), argument: 'N', default: 1, help: 'seed for random choices' },
    scenario: {
      schema: z.enum(SCENARIOS, `expected one of ${SCENARIOS.join(', ')}`),
      argument: 'NAME',
      default: 'steady',
      help: 'steady, fade (users drift away before they cancel) or shift (what drives churn changes after 30 days)',
    },
    start: {
      schema: startTime.optional(),
      argument: 'DATE',
      help: 'when the log begins, in UTC (default: 2018-10-01)',
    },
    billingDelay: {
      schema: durationMs.optional(),
      argument: 'TIME',
      help: 'deliver cancellations this late, with their true times',
    },
    billingBatch: {
      schema: durationMs.optional(),
      argument: 'TIME',
      help: 'deliver cancellations in a batch this often',
    },
    outage: { schema: dayNumbers, argument: 'DAYS', help: 'log nothing on these days, counted from 0, such as 32..51' },
    billingOutage: { schema: dayNumbers, argument: 'DAYS', help: 'lose the cancellations of these days, such as 40..' },
    out: { schema: text, argument: 'FILE', default: '-', help: 'where to write; - is standard output' },
    live: { schema: onOff, default: false, help: 'end the days now, then carry on in real time until interrupted' },
  },
  async run({ users, days, seed, scenario, start, out, live, billingDelay, billingBatch, outage, billingOutage }) {
    if (live && start !== undefined) {
      throw new ChurnstreamError('bad_setting', '--live begins --days before now, so it cannot be used with --start');
    }
    const span = live
      ? { startTs: Date.now() - days * DAY_MS, days: Infinity }
      : { startTs: start ?? DEFAULT_START_TS, days };
    const delivery = { billingDelayMs: billingDelay, billingBatchMs: billingBatch, outage, billingOutage };
    const lines = linesOf(deliver(simulate({ users, seed, scenario, ...span }), span.startTs, delivery), live);
    // A stream, because `openOutput` would hold a live event back until its buffer filled.
    const target = out === '-' ? process.stdout : createWriteStream(out, { highWaterMark: 1 << 20 });
    await pipeline(lines, target).catch((error: unknown) => {
      throw new ChurnstreamError('bad_setting', `Cannot write ${out}: ${messageOf(error)}`);
    });
  },
});
