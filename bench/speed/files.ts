import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isoTime } from '../../src/support/time.js';
import { cachedLog, Log } from '../support/log.js';
import { commandOf, countsIn } from '../support/product.js';
import { timeProgram } from '../support/program.js';
import { benchPython } from '../support/python.js';
import { checkCounts, checkTables } from './agreement.js';
import { alternate, atLeast, type Comparison } from './comparison.js';
import { midnightAfter, nodePeer, type Setup } from './setup.js';

const DUCKDB_PEER = fileURLToPath(new URL('./peers/features.py', import.meta.url));

async function timeRate(events: number, command: string[]) {
  const run = await timeProgram(command);
  return { ...run, value: events / run.seconds };
}

/** Reads the log once, so that whichever side goes first does not pay for the disk. */
async function warmLog(events: number): Promise<string> {
  const path = await cachedLog(events);
  await timeProgram(['wc', '-l', path]);
  return path;
}

export async function compareBacktest(setup: Setup): Promise<Comparison> {
  const { events } = setup;
  const path = await warmLog(events);
  const { ours, loop } = await alternate(setup.repeats, {
    ours: () => timeRate(events, commandOf(setup, 'backtest', path, '--json')),
    loop: () => timeRate(events, nodePeer('parse-file', path)),
  });
  for (const [i, { stderr }] of ours.entries()) checkCounts(countsIn(stderr), JSON.parse(loop[i].stdout), 'the loop');
  return {
    work: '`backtest` of a file',
    peer: '`JSON.parse` loop',
    unit: 'events/s',
    ours,
    theirs: loop,
    target: atLeast(1),
    remark: 'whole processes. The loop has one thread. Both count the same records and events.',
  };
}

function lastTimeOf(events: number): number {
  const log = Log.sizedFor(events);
  for (const _ of log.groups(events));
  return log.lastTs;
}

export async function compareFeatures(setup: Setup): Promise<Comparison> {
  const { events } = setup;
  const [path, python, asOf] = [await warmLog(events), benchPython(), midnightAfter(lastTimeOf(events))];
  const out = join(setup.scratch, 'duckdb.csv');
  const { ours, duckdb } = await alternate(setup.repeats, {
    ours: () => timeRate(events, commandOf(setup, 'features', path, '--as-of', isoTime(asOf))),
    duckdb: async () => ({
      ...(await timeRate(events, [python, DUCKDB_PEER, path, `${asOf}`, out])),
      table: readFileSync(out, 'utf8'),
    }),
  });
  const [agreement] = ours.map(({ stdout }, i) => checkTables(stdout, duckdb[i].table, 'DuckDB'));
  return {
    work: '`features` of a file',
    peer: `DuckDB ${duckdb[0].stdout}`,
    unit: 'events/s',
    ours,
    theirs: duckdb,
    target: null,
    remark: `whole processes, each free to use every core. ${agreement}`,
  };
}
