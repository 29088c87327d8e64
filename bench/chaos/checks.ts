import { isDeepStrictEqual } from 'node:util';
import { ROLLING_COHORTS } from '../../src/engine/records/scoring.js';
import { formatCount } from '../../src/support/format.js';
import type { LogFacts } from './log.js';
import type { Outcome, Served } from './outcome.js';
import { PARTITIONS } from './stage.js';
import type { Topic } from './topic.js';
import type { Worker } from './worker.js';

export interface Check {
  name: string;
  passed: boolean;
  detail: string;
}

export interface Findings {
  facts: LogFacts;
  calm: Outcome;
  actual: Outcome;
  topic: Awaited<ReturnType<Topic['totals']>>;
  workers: Pick<Worker, 'crashes' | 'drains'>[];
}

/** The checks on what is stored, which only the commit's guard keeps true. */
export const STATE_CHECKS = ['features', 'events', 'totals', 'cohorts', 'labels'];

function same(name: string, actual: unknown, expected: unknown, summary: string): Check {
  const passed = isDeepStrictEqual(actual, expected);
  return { name, passed, detail: passed ? summary : `${JSON.stringify(actual)}, not ${JSON.stringify(expected)}` };
}

function features({ calm, actual }: Findings): Check {
  const [expectedRows, actualRows] = [calm, actual].map(({ featuresCsv }) => featuresCsv.trimEnd().split('\n'));
  const differing = expectedRows.filter((row, i) => row !== actualRows[i]).length;
  const users = formatCount(expectedRows.length - 1);
  const passed = calm.featuresCsv === actual.featuresCsv;
  const detail = passed
    ? `identical to the file's, for ${users} users`
    : `${formatCount(differing)} of ${users} rows differ, and the store has ${formatCount(actualRows.length - 1)}`;
  return { name: 'features', passed, detail };
}

function events({ facts, actual }: Findings): Check {
  const { read, applied, anonymous, rejected, rejectedByReason } = actual.served[0].overview.events;
  const counted = Object.entries({ applied, anonymous, ...rejectedByReason }).filter(([, count]) => count > 0);
  const parts = Object.entries({ applied, anonymous, rejected }).map(([name, n]) => `${formatCount(n)} ${name}`);
  return same('events', Object.fromEntries(counted), facts.outcomes, `${formatCount(read)} = ${parts.join(' + ')}`);
}

function totals({ calm, actual }: Findings): Check {
  const of = ({ overview: { users, sessions, cancellations, deadLetters } }: Served) => ({
    users: users.total,
    scored: users.scored,
    sessions,
    cancellations,
    deadLetters: deadLetters.kept,
  });
  const summary = 'users, sessions, cancellations and dead letters as after ingest';
  return same('totals', of(actual.served[0]), of(calm.served[0]), summary);
}

function cohorts({ facts, actual }: Findings): Check {
  const [{ overview, model }] = actual.served;
  const days = facts.lives.cohortsBy(facts.lastTs).map(({ day }) => day);
  const found = {
    learned: overview.clock.cohortsLearned,
    upTo: model.info?.cohort,
    skipped: model.learning.skippedCohorts,
  };
  const expected = { learned: days.length, upTo: days.at(-1), skipped: 0 };
  return same('cohorts', found, expected, `all ${days.length} that the log holds are learned, and counted once`);
}

/** Only the latest cohorts are reported. */
function labels({ facts, actual }: Findings): Check {
  const found = actual.served[0].model.cohorts.map(({ day, users, cancellations }) => ({ day, users, cancellations }));
  const expected = facts.lives.cohortsBy(facts.lastTs).slice(-ROLLING_COHORTS);
  const summary = `users and leavers of the last ${expected.length} cohorts are the log's, with ${facts.lateCancellations} cancellations sent late`;
  return same('labels', found, expected, summary);
}

function model({ actual: { served } }: Findings): Check {
  const answers = served.map(({ model, riskiest }) => ({ model, riskiest }));
  const passed = answers.every((answer) => answer.model.version !== null && isDeepStrictEqual(answer, answers[0]));
  const versions = answers.map((answer) => answer.model.version).join(', ');
  const detail = `the workers serve versions ${versions}, ${passed ? 'with' : 'but not'} the same weights and ranking`;
  return { name: 'model', passed, detail };
}

export const lagOf = ({ pipeline }: Served['overview']): number | undefined =>
  pipeline.partitions?.reduce((sum, { lag }) => sum + lag, 0);

function lag({ actual: { served }, topic, facts }: Findings): Check {
  const found = { ...topic, lags: served.map(({ overview }) => lagOf(overview)) };
  const { lines } = facts;
  const expected = { messages: lines, committed: lines, usedPartitions: PARTITIONS.later, lags: served.map(() => 0) };
  return same('lag', found, expected, `0 on all ${PARTITIONS.later} partitions, by each worker and by Kafka`);
}

function exits({ workers }: Findings): Check {
  const codes = workers.flatMap(({ crashes }) => crashes);
  return same('exits', codes, [], 'no worker ended by itself');
}

function sigterm({ workers }: Findings): Check {
  const codes = workers.flatMap(({ drains }) => drains);
  return same('sigterm', codes, Array(codes.length).fill(0), `exit code 0, all ${codes.length} times`);
}

export const runChecks = (findings: Findings): Check[] =>
  [features, events, totals, cohorts, labels, model, lag, exits, sigterm].map((check) => check(findings));

/** Not a check: a cohort is not learned again for a few ordinary events that a fault has made late. */
export const learnedTheSame = ({ calm, actual }: Findings): boolean =>
  isDeepStrictEqual(calm.served[0].model.weights, actual.served[0].model.weights);
