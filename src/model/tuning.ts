import { z } from 'zod';
import {
  flatQuadratic,
  minimumOf,
  mix,
  mixQuadratics,
  penalised,
  type Quadratic,
  quadraticSchema,
  rowStart,
  valueAt,
  zeros,
} from './quadratic.js';
import type { LearnerSettings } from './settings.js';

/** What past cohorts said about the weights, faded with one half-life. */
const memorySchema = z.object({
  /** Null never forgets. */
  halfLifeDays: z.number().positive().nullable(),
  cohorts: z.number().nonnegative(),
  loss: quadraticSchema,
});
type Memory = z.infer<typeof memorySchema>;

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
type Tuning = z.infer<typeof tuningSchema>;

interface Blend {
  weights: number[];
  l2: number;
  halfLifeDays: number | null;
}

const STRENGTHS = [2, 8, 32, 128, 512];
const USUAL_STRENGTH = 32;
const AUTO_HALF_LIVES_IN_HORIZONS = [16, 2, 0.5];
const VERDICT_HALF_LIFE_IN_HORIZONS = 1.5;
/** In nats. A sudden change makes bold candidates lose heavily, and without a limit they would need months to recover. */
const MAX_ARREARS = 8;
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

function halfLivesOf(forgetting: LearnerSettings['forgetting'], horizonDays: number): (number | null)[] {
  if (forgetting === 'auto') return AUTO_HALF_LIVES_IN_HORIZONS.map((horizons) => horizons * paceOf(horizonDays));
  return [forgetting === 'none' ? null : forgetting];
}

/** Tuning for this setting. When the setting has changed, every new memory starts from the longest old one. */
export function tuningFor(
  past: Tuning | undefined,
  forgetting: LearnerSettings['forgetting'],
  horizonDays: number,
  width: number,
): Tuning {
  const halfLives = halfLivesOf(forgetting, horizonDays);
  if (past && String(past.memories.map((memory) => memory.halfLifeDays)) === String(halfLives)) return past;
  const { cohorts, loss } = past?.memories[0] ?? { cohorts: 0, loss: flatQuadratic(width) };
  const memories = halfLives.map((halfLifeDays) => ({ halfLifeDays, cohorts, loss }));
  return { memories, day: 0, trials: [], gains: zeros(memories.length * STRENGTHS.length) };
}

/**
 * How many times over a run of daily cohorts counts each cancellation, on average and weighted by that count.
 * One cohort counts it once; a long run, once for each day of the horizon.
 */
function repeatsIn(cohorts: number, horizonDays: number): number {
  const [shorter, longer] = [Math.max(1, Math.min(cohorts, horizonDays)), Math.max(cohorts, horizonDays)];
  return shorter - (shorter * shorter - 1) / (3 * longer);
}

function objectiveOf(memory: Memory, strength: number, scales: number[], horizonDays: number): Quadratic {
  const strengths = scales.map((scale) => strength * scale);
  return penalised(memory.loss, strengths, 1 / repeatsIn(memory.cohorts, horizonDays));
}

/** The penalty under which a first cohort is fitted. */
export const firstPenalty = (scales: number[]): Quadratic =>
  penalised(
    flatQuadratic(scales.length),
    scales.map((scale) => USUAL_STRENGTH * scale),
  );

interface Lesson {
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
export function tune(past: Tuning, lesson: Lesson): { tuning: Tuning; blend: Blend } {
  const { daysSinceLast, horizonDays, loss, scales } = lesson;
  const day = past.day + daysSinceLast;
  const due = past.trials.findLastIndex((trial) => trial.day <= day - horizonDays);
  const kept = fadeOver(daysSinceLast, VERDICT_HALF_LIFE_IN_HORIZONS * paceOf(horizonDays));
  const earned = past.gains.map((gain, candidate) => {
    if (due < 0) return gain;
    return kept * gain - valueAt(loss, past.trials[due].weights[candidate]) / horizonDays;
  });
  const floor = Math.max(...earned) - MAX_ARREARS;
  const gains = earned.map((gain) => Math.max(gain, floor));
  const memories = past.memories.map((memory) => {
    const share = fadeOver(daysSinceLast, memory.halfLifeDays);
    return { ...memory, cohorts: share * memory.cohorts + 1, loss: mixQuadratics(memory.loss, share, loss, 1) };
  });
  const candidates = memories.flatMap((memory) =>
    STRENGTHS.map((l2) => ({
      weights: minimumOf(objectiveOf(memory, l2, scales, horizonDays)),
      l2,
      halfLifeDays: memory.halfLifeDays,
    })),
  );
  const trials = past.trials.slice(Math.max(0, due));
  if (day - (trials.at(-1)?.day ?? -Infinity) >= horizonDays / MAX_TRIALS) {
    trials.push({ day, weights: candidates.map(({ weights }) => weights.map((w) => +w.toPrecision(TRIAL_DIGITS))) });
  }
  return { tuning: { memories, day, trials, gains }, blend: blendOf(candidates, gains) };
}

/** Averages the candidates by how probable their record makes them, which is steadier than picking the best. */
function blendOf(candidates: Blend[], gains: number[]): Blend {
  // Until there is a record, the strengths nearest the usual one lead.
  const merits = candidates.map(({ l2 }, i) => gains[i] - Math.log(l2 / USUAL_STRENGTH) ** 2 / 4);
  const best = Math.max(...merits);
  const odds = merits.map((merit) => Math.exp(merit - best));
  const total = odds.reduce((sum, value) => sum + value);
  const weights = candidates.reduce(
    (sum, candidate, i) => mix(sum, 1, candidate.weights, odds[i] / total),
    zeros(candidates[0].weights.length),
  );
  return { ...candidates[merits.indexOf(best)], weights };
}
