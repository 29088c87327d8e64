import { z } from 'zod';
import {
  dot,
  flatQuadratic,
  minimumOf,
  mix,
  mixQuadratics,
  penalised,
  type Quadratic,
  quadraticSchema,
  times,
  zeros,
} from './quadratic.js';
import type { LearnerSettings } from './settings.js';

/** What past cohorts said about the weights, faded with one half-life. */
const memorySchema = z.object({
  /** Null never forgets. */
  halfLifeDays: z.number().nullable(),
  cohorts: z.number(),
  loss: quadraticSchema,
});
type Memory = z.infer<typeof memorySchema>;

/** A candidate is one memory solved at one strength of regularisation. Lists of them go memory by memory. */
export const tuningSchema = z.object({
  memories: z.array(memorySchema),
  /** Every candidate's weights as of earlier days, oldest first, waiting for a cohort that can judge them. */
  trials: z.array(z.object({ day: z.number(), weights: z.array(z.array(z.number())) })),
  /** How much each candidate's weights lowered the loss of later cohorts, with older verdicts faded. */
  gains: z.array(z.number()),
});
export type Tuning = z.infer<typeof tuningSchema>;

export interface Blend {
  weights: number[];
  l2: number;
  halfLifeDays: number | null;
}

const STRENGTHS = [4, 16, 64, 256, 1024];
const USUAL_STRENGTH = 64;
const AUTO_HALF_LIVES_IN_HORIZONS = [16, 2, 0.5];
const VERDICT_HALF_LIFE_IN_HORIZONS = 2;
const MAX_TRIALS = 7;

export const fadeOver = (days: number, halfLifeDays: number | null): number =>
  halfLifeDays === null ? 1 : 0.5 ** (days / halfLifeDays);

function halfLivesOf(forgetting: LearnerSettings['forgetting'], horizonDays: number): (number | null)[] {
  if (forgetting === 'auto') return AUTO_HALF_LIVES_IN_HORIZONS.map((horizons) => horizons * Math.max(7, horizonDays));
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
  return { memories, trials: [], gains: zeros(memories.length * STRENGTHS.length) };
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

export interface Lesson {
  day: number;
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
  const { day, daysSinceLast, horizonDays, loss, scales } = lesson;
  const due = past.trials.findLastIndex((trial) => trial.day <= day - horizonDays);
  const kept = fadeOver(daysSinceLast, VERDICT_HALF_LIFE_IN_HORIZONS * Math.max(7, horizonDays));
  const gains = past.gains.map((gain, candidate) => {
    if (due < 0) return gain;
    const weights = past.trials[due].weights[candidate];
    return kept * gain + (dot(weights, loss.pull) - dot(weights, times(loss.curvature, weights)) / 2) / horizonDays;
  });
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
    trials.push({ day, weights: candidates.map(({ weights }) => weights) });
  }
  return { tuning: { memories, trials, gains }, blend: blendOf(candidates, gains) };
}

/** Averages the candidates by how probable their record makes them, which is steadier than picking the best. */
function blendOf(candidates: Blend[], gains: number[]): Blend {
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
