import { randomNormal } from 'd3-random';
import type { DailyTally } from '../../src/core/evaluation/evidence.js';
import { type Judgement, judge } from '../../src/core/evaluation/judgement.js';
import { addOutcome, emptyQualityTally } from '../../src/core/evaluation/tally.js';
import { sigmoid } from '../../src/core/model/logistic.js';
import { type Random, seededRandom } from '../../src/support/random.js';

export interface Business {
  users: number;
  days: number;
  horizonDays: number;
  /** The chance that the middle user leaves on a day. */
  hazard: number;
  /** Leavers come back as they were, so that the same people leave again and again, as with churn by silence. */
  returning?: boolean;
  /** Of users with a risk above the alert threshold, only this share is judged, each standing for the others. */
  judgedShare?: number;
}

type Figure = keyof Judgement['intervals'];

/** Each user has a lasting hazard, of which the model sees a part, with a little daily noise. A newcomer replaces a leaver. */
function judgementOf(business: Business, random: Random): Judgement {
  const { users, days, horizonDays, hazard, returning, judgedShare = 1 } = business;
  const normal = randomNormal.source(random)();
  const level = Math.log(hazard * horizonDays);
  const threshold = Number(sigmoid(level + 1).toPrecision(2));
  const tallies: DailyTally[] = Array.from({ length: days }, (_, day) => ({ day, tally: emptyQualityTally() }));
  for (let seat = 0; seat < users; seat++) {
    let [seen, unseen] = [normal(), normal()];
    for (let day = 0; day < days; ) {
      const lastDay = day + Math.floor(-Math.log(1 - random()) / (hazard * Math.exp(0.8 * seen + 0.5 * unseen)));
      const weight = seen < 1.25 ? 1 : random() < judgedShare ? 1 / judgedShare : 0;
      for (; day <= lastDay && day < days; day++) {
        const risk = sigmoid(level + 0.8 * seen + 0.5 * (random() - 0.5));
        addOutcome(tallies[day].tally, risk, lastDay < day + horizonDays, weight);
      }
      if (!returning) [seen, unseen] = [normal(), normal()];
    }
  }
  return judge(tallies, returning ? Infinity : horizonDays, { alertThreshold: threshold });
}

/** How often each interval of a small business holds the figure of one with `truthUsers` users of the same kind. */
export function coverageOf(business: Business, runs: number, truthUsers: number) {
  const random = seededRandom(1, 'coverage');
  const truth = judgementOf({ ...business, users: truthUsers, judgedShare: 1 }, random);
  const judgements = Array.from({ length: runs }, () => judgementOf(business, random));
  const shareHeld = (figure: Figure): number => {
    const intervals = judgements.map(({ intervals }) => intervals[figure]).filter((interval) => interval !== null);
    const value = truth[figure] ?? NaN;
    return intervals.filter(([low, high]) => low <= value && value <= high).length / intervals.length;
  };
  const figures = Object.keys(truth.intervals) as Figure[];
  return {
    meanLeavers: judgements.reduce((total, { leavers }) => total + leavers, 0) / runs,
    coverage: Object.fromEntries(figures.map((figure) => [figure, shareHeld(figure)])) as Record<Figure, number>,
  };
}
