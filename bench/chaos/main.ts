/*
 * Sends a simulated log through three workers on real Kafka and Redis while things break. The end state is compared
 * with what one process makes of the same file, and with an oracle that works out cohorts and labels from the log
 * alone. A full run takes about 6 minutes, and 1 GB of temporary space each for the log and Kafka's copy of it.
 *
 * The log has about 3% anonymous and 0.1% malformed records. It is sent without keys, so workers contend for users, and
 * the topic grows from 4 partitions to 7 halfway. Every other cancellation is 3 days late, so cohorts are learned again
 * under faults too. Workers reach Redis through a proxy that can hold a commit, and each fault lands on one: a batch of
 * events, a learned cohort or the end of a shard's sweep. `plan.ts` lists the faults, and `checks.ts` what must hold.
 *
 * A seed fixes the log and the faults, but not their timing. `--without-guard` shows that the checks can fail. A failed
 * run names a folder with the timed faults, each worker's log, and both sets of features and models.
 *
 * Kafka is one broker, so no leader moves and no message is lost there. Only local servers have been used, not
 * containers.
 */
import { appendFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { SHORT_RUN_FLAGS } from '../../scripts/short-run-flags.js';
import { note, print } from '../../src/app/cli/output.js';
import { messageOf } from '../../src/support/errors.js';
import { isoTime } from '../../src/support/time.js';
import { STATE_CHECKS } from './checks.js';
import { FAULT_KINDS, type FaultKind, planFaults } from './plan.js';
import { type Report, runChaos } from './run.js';
import { withUnguardedBuild } from './unguarded-build.js';

interface Flags {
  seed: string;
  build: string;
  short?: boolean;
  cluster?: boolean;
  withoutGuard?: boolean;
  keepLogs?: boolean;
  only?: FaultKind[];
}

// Both leave each fault about two days of events, so that a day closes during every one.
const FULL = { users: 1000, events: 2_000_000, faultsOfEachKind: 5, nodeFlags: [] };
const shortFor = (faults: number) => ({
  users: 120,
  events: 35_000 + 4500 * faults,
  faultsOfEachKind: 1,
  nodeFlags: SHORT_RUN_FLAGS,
});

const program = new Command('npm run chaos --')
  .description('Sends a log through three workers while things break, then checks that nothing was lost or doubled.')
  .option('--seed <N>', 'chooses the log and the faults', '1')
  .option('--short', 'a small log, and one fault of each kind')
  .option('--cluster', 'use Redis Cluster instead of Sentinel')
  .option('--without-guard', "remove the commit's guard from a copy of the build; succeeds only if a check then fails")
  .addOption(new Option('--only <KIND...>', 'leave out the other kinds of fault').choices(FAULT_KINDS))
  .option('--keep-logs', 'keep the logs of a run that succeeds too')
  .option('--build <DIR>', 'the build to run', 'dist');
const flags = program.parse().opts<Flags>();
if (!/^\d+$/.test(flags.seed)) program.error('--seed: expected a whole number');
if (!existsSync(join(flags.build, 'cli', 'main.js'))) program.error(`--build: there is no build in ${flags.build}`);

const folder = mkdtempSync(join(tmpdir(), 'churnstream-chaos-'));

/** With the time as the workers log it, so that the two can be read side by side. */
function tell(line: string): void {
  const timed = `${isoTime(Date.now())} ${line}`;
  note(timed);
  appendFileSync(join(folder, 'faults.log'), `${timed}\n`);
}

function run(build: string): Promise<Report> {
  const [seed, kinds] = [Number(flags.seed), flags.only ?? FAULT_KINDS];
  const { faultsOfEachKind, nodeFlags, ...size } = flags.short ? shortFor(kinds.length) : FULL;
  const cli = [process.execPath, ...nodeFlags, join(build, 'cli', 'main.js')];
  const plan = planFaults(seed, faultsOfEachKind * kinds.length, kinds);
  return runChaos({ cli, folder, shape: { seed, ...size }, plan, cluster: flags.cluster ?? false, tell });
}

async function judge({ checks, evidence, learnedTheSame }: Report): Promise<boolean> {
  const { repliesCut, staleRefused, staleApplied } = evidence;
  const lines = checks.map(({ name, passed, detail }) => `${passed ? 'ok    ' : 'FAILED'} ${name.padEnd(8)} ${detail}`);
  lines.push(
    `Replies cut after the write: ${repliesCut}. Stale commits refused: ${staleRefused}, applied: ${staleApplied}.`,
    `The final weights ${learnedTheSame ? 'equal' : 'differ from'} those after ingest.`,
  );
  const failed = checks.filter(({ passed }) => !passed);
  const caught = failed.some(({ name }) => STATE_CHECKS.includes(name));
  if (flags.withoutGuard) lines.push(`The checks ${caught ? 'noticed' : 'DID NOT NOTICE'} the missing guard.`);
  await print(lines.join('\n'));
  return flags.withoutGuard ? caught : failed.length === 0;
}

const build = resolve(flags.build);
tell(`Logs are in ${folder}`);
const succeeded = await (flags.withoutGuard ? withUnguardedBuild(build, run) : run(build))
  .then(judge)
  .catch((error: unknown) => tell(`The run broke off: ${messageOf(error)}`));
if (succeeded && !flags.keepLogs) rmSync(folder, { recursive: true });
else note(`The faults, the workers' logs and both outcomes are kept in ${folder}`);
// A producer that is still retrying would keep the process alive.
process.exit(succeeded ? 0 : 1);
