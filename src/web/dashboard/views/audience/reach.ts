import type { Audience } from '../../../../engine/queries/audience.js';

export type Size = Audience['sizes'][number];

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** What a list of this size, drawn at random, holds of `amount`. */
export const atRandom = (top: number, users: number, amount: number): number =>
  users > 0 ? amount * Math.min(1, top / users) : 0;

/** In whole people, since the server gives a fraction where the list ends among users of much the same risk. */
export const weeklyReach = ({ pastWeeks }: Audience, { top, reached }: Size) =>
  pastWeeks.map(({ day, users, leavers }, week) => ({
    day,
    leavers,
    reached: Math.round(reached[week]),
    atRandom: atRandom(top, users, leavers),
  }));

/** The past weeks taken together, or null if nobody left in them. */
export function pastReach(audience: Audience, size: Size) {
  const weeks = weeklyReach(audience, size);
  const [leavers, reached] = [sum(weeks.map((week) => week.leavers)), sum(weeks.map((week) => week.reached))];
  if (leavers === 0) return null;
  return { leavers, reached, share: reached / leavers, atRandom: sum(weeks.map((week) => week.atRandom)) };
}

export const nearestSize = (sizes: Size[], top: number): Size =>
  sizes.reduce((best, size) => (Math.abs(size.top - top) < Math.abs(best.top - top) ? size : best));

/** The latest past week, if so many more or fewer left in it that neither chance nor a mild change explains the forecast. */
export function weekAtOdds({ pastWeeks, total }: Pick<Audience, 'pastWeeks' | 'total'>) {
  const week = pastWeeks.at(-1);
  if (!week) return null;
  const expected = week.users * (total.meanRisk ?? 0);
  const [less, more] = [Math.min(expected, week.leavers), Math.max(expected, week.leavers)];
  // The square root of a count varies by about 0.5, so this is three standard deviations.
  return more > 1.5 * less && Math.sqrt(more) - Math.sqrt(less) > 1.5 ? week : null;
}
