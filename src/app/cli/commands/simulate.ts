import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { inBatches } from '../../../analysis/simulator/batches.js';
import { encodeLines } from '../../../analysis/simulator/encode.js';
import type { SimulatedRecord } from '../../../analysis/simulator/record.js';
import { SCENARIOS } from '../../../analysis/simulator/scenarios.js';
import { simulate } from '../../../analysis/simulator/simulate.js';
import { ChurnstreamError, messageOf } from '../../../support/errors.js';
import { integer, onOff, text, wholeDays } from '../../../support/settings/setting.js';
import { DAY_MS, isoTime } from '../../../support/time.js';
import { defineCommand } from '../command.js';
import { progressReporter } from '../output.js';

const EXPECTED_START = 'expected a date from 1971 on, such as 2018-10-01 or 2018-10-01T12:00:00Z';

const startTime = z
  .union([z.iso.date(EXPECTED_START), z.iso.datetime({ offset: true, error: EXPECTED_START })], EXPECTED_START)
  .transform((written) => Date.parse(written))
  .refine((ts) => ts >= Date.UTC(1971, 0), EXPECTED_START);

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
  summary: 'write a made-up Sparkify-style log, as JSON Lines in time order',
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
    out: { schema: text, argument: 'FILE', default: '-', help: 'where to write; - is standard output' },
    live: { schema: onOff, default: false, help: 'end the days now, then carry on in real time until interrupted' },
  },
  async run({ users, days, seed, scenario, start, out, live }) {
    if (live && start !== undefined) {
      throw new ChurnstreamError('bad_setting', '--live begins --days before now, so it cannot be used with --start');
    }
    const span = live ? { startTs: Date.now() - days * DAY_MS, days: Infinity } : { startTs: start, days };
    const lines = linesOf(simulate({ users, seed, scenario, ...span }), live);
    // A stream, because `openOutput` would hold a live event back until its buffer filled.
    const target = out === '-' ? process.stdout : createWriteStream(out, { highWaterMark: 1 << 20 });
    await pipeline(lines, target).catch((error: unknown) => {
      throw new ChurnstreamError('bad_setting', `Cannot write ${out}: ${messageOf(error)}`);
    });
  },
});
