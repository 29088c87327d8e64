import { z } from 'zod';
import {
  flatQuadratic,
  minimumOf,
  mix,
  mixQuadratics,
  penalised,
  type Quadratic,
  rowStart,
  valueAt,
  zeros,
} from '../quadratic.js';
import { distinctLossOf, evidenceOfChange, type Memory, memorySchema, penaltiesOf } from './memory.js';
import type { LearnerSettings } from './settings.js';

/** A candidate is one memory solved at one strength of regularisation. Lists of them go memory by memory. */
export const tuningSchema = z.object({
  memories: z.array(memorySchema).min(1),
  /** Days of learning so far. Unlike a date it only goes forward, also after a warm start from another period. */
  day: z.number(),
  /** Every candidate's weights as of earlier days, oldest first, waiting for a cohort that can judge them. */
  trials: z.array(z.object({ day: z.number(), weights: z.array(z.array(z.number())) })),
  /** How much each candidate's weights lowered the loss of later cohorts, with older verdicts faded. */
  gains: z.array(z.number()),
});
export type Tuning = z.infer<typeof tuningSchema>;

interface Blend {
  weights: number[];
  l2: number;
  halfLifeDays: number | null;
}

const STRENGTHS = [2, 8, 32, 128];
const USUAL_STRENGTH = 16;
/** Of the logarithm of the strength, before there is any record. */
const STRENGTH_VARIANCE = 0.75;
const VERDICT_HALF_LIFE_IN_HORIZONS = 1;
/** In nats. A sudden change makes bold candidates lose heavily, and without a limit they would need months to recover. */
const MAX_ARREARS = 6;
/** In nats. Calm so far says little about tomorrow, so it counts only this much against the shortest memory. */
const MAX_EVIDENCE_OF_CALM = 1;
/** Of a memory, at one cohort. A pause would otherwise empty the shortest. */
const LEAST_KEPT = 0.5;
const MAX_TRIALS = 7;
const TRIAL_DIGITS = 5;

/** The unit of the half-lives. Behaviour follows the week, so a shorter horizon does not shorten them. */
export const paceOf = (horizonDays: number): number => Math.max(7, horizonDays);

export const fadeOver = (days: number, halfLifeDays: number | null): number =>
  halfLifeDays === null ? 1 : 0.5 ** (days / halfLifeDays);

/** Whether every list has the length that this many inputs call for. */
export function fitsWidth({ memories, trials, gains }: Tuning, width: number): boolean {
  return (
    gains.length === memories.length * STRENGTHS.length &&
    memories.every(({ loss }) => loss.pull.length === width && loss.curvature.length === rowStart(width)) &&
    trials.every(({ weights }) => weights.length === gains.length && weights.every(({ length }) => length === width))
  );
}

/** `auto` gives those to try, in horizons. Null never forgets. */
export function halfLivesOf(
  forgetting: LearnerSettings['forgetting'],
  horizonDays: number,
  auto: number[],
): (number | null)[] {
  if (forgetting === 'auto') return auto.map((horizons) => horizons * paceOf(horizonDays));
  return [forgetting === 'none' ? null : forgetting];
}

/** Tuning for these half-lives. When they have changed, every new memory starts from the longest old one. */
export function tuningFor(past: Tuning | undefined, halfLives: (number | null)[], width: number): Tuning {
  if (past && String(past.memories.map((memory) => memory.halfLifeDays)) === String(halfLives)) return past;
  const { cohorts, loss } = past?.memories[0] ?? { cohorts: 0, loss: flatQuadratic(width) };
  const memories = halfLives.map((halfLifeDays) => ({ halfLifeDays, cohorts, loss }));
  return { memories, day: 0, trials: [], gains: zeros(memories.length * STRENGTHS.length) };
}

/** The penalty under which a first cohort is fitted. */
export const firstPenalty = (scales: number[]): Quadratic =>
  penalised(
    flatQuadratic(scales.length),
    scales.map((scale) => USUAL_STRENGTH * scale),
  );

/** Drops the trials that no later cohort will judge. Over a long horizon, not every day's is kept. */
export function withTrial<Trial extends { day: number }>(past: Trial[], trial: Trial, horizonDays: number): Trial[] {
  const trials = past.slice(
    Math.max(
      0,
      past.findLastIndex(({ day }) => day <= trial.day - horizonDays),
    ),
  );
  return trial.day - (trials.at(-1)?.day ?? -Infinity) >= horizonDays / MAX_TRIALS ? [...trials, trial] : trials;
}

export const withinArrears = (gains: number[], nats: number): number[] =>
  gains.map((gain) => Math.max(gain, Math.max(...gains) - nats));

/** Probabilities, from log-odds. */
export function chancesFrom(merits: number[]): number[] {
  const odds = merits.map((merit) => Math.exp(merit - Math.max(...merits)));
  const total = odds.reduce((sum, value) => sum + value);
  return odds.map((value) => value / total);
}

interface CohortEvidence {
  daysSinceLast: number;
  horizonDays: number;
  loss: Quadratic;
  /** What a unit of regularisation means for each input. */
  scales: number[];
}

/**
 * Judges the candidates on a new cohort, then teaches it to them, and blends them by their record.
 *
 * Only weights from a whole horizon earlier are judged. With a 7-day horizon, someone who cancels on the 10th is a
 * positive in the cohorts of the 4th to the 10th, so yesterday's weights have already seen most of today's answers.
 */
export function tune(past: Tuning, evidence: CohortEvidence): { tuning: Tuning; blend: Blend } {
  const { daysSinceLast, horizonDays, loss } = evidence;
  const day = past.day + daysSinceLast;
  const due = past.trials.findLastIndex((trial) => trial.day <= day - horizonDays);
  const kept = fadeOver(daysSinceLast, VERDICT_HALF_LIFE_IN_HORIZONS * paceOf(horizonDays));
  const earned = past.gains.map((gain, candidate) => {
    if (due < 0) return gain;
    return kept * gain - valueAt(loss, past.trials[due].weights[candidate]) / horizonDays;
  });
  const gains = withinArrears(earned, MAX_ARREARS);
  const memories = past.memories.map((memory) => {
    const share = Math.max(LEAST_KEPT, fadeOver(daysSinceLast, memory.halfLifeDays));
    return { ...memory, cohorts: share * memory.cohorts + 1, loss: mixQuadratics(memory.loss, share, loss, 1) };
  });
  const candidates = memories.flatMap((memory) => candidatesOf(memory, evidence));
  const weights = candidates.map((candidate) => candidate.weights.map((weight) => +weight.toPrecision(TRIAL_DIGITS)));
  const trials = withTrial(past.trials, { day, weights }, horizonDays);
  return { tuning: { memories, day, trials, gains }, blend: blendOf(candidates, meritsOf(memories, gains, evidence)) };
}

function candidatesOf(memory: Memory, { horizonDays, scales }: CohortEvidence): Blend[] {
  const loss = distinctLossOf(memory, horizonDays);
  const penalties = penaltiesOf(loss, scales);
  return STRENGTHS.map((l2) => {
    const strengths = penalties.map((penalty) => l2 * penalty);
    return { weights: minimumOf(penalised(loss, strengths)), l2, halfLifeDays: memory.halfLifeDays };
  });
}

/** Each candidate's log-odds: its record, a leaning to the usual strength, and for the shortest memory any sign of change. */
function meritsOf(memories: Memory[], gains: number[], { horizonDays, scales }: CohortEvidence): number[] {
  const [long, short] = [memories[0], memories[memories.length - 1]];
  const precisions = penaltiesOf(distinctLossOf(long, horizonDays), scales).map((penalty) => USUAL_STRENGTH * penalty);
  const change = long === short ? 0 : evidenceOfChange(long, short, precisions, horizonDays);
  const leanings = memories.flatMap((memory) => {
    const bonus = memory === short ? Math.max(-MAX_EVIDENCE_OF_CALM, change) : 0;
    return STRENGTHS.map((l2) => bonus - Math.log(l2 / USUAL_STRENGTH) ** 2 / (2 * STRENGTH_VARIANCE));
  });
  return mix(gains, 1, leanings, 1);
}

/** Averages the candidates by how probable they are, which is steadier than picking the best. */
function blendOf(candidates: Blend[], merits: number[]): Blend {
  const chances = chancesFrom(merits);
  const weights = candidates.reduce(
    (sum, candidate, i) => mix(sum, 1, candidate.weights, chances[i]),
    zeros(candidates[0].weights.length),
  );
  return { ...candidates[merits.indexOf(Math.max(...merits))], weights };
}
