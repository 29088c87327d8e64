import { asRisks, perSideTarget, type Target } from '../../../../core/business/targets.js';
import type { HistoryView, UserView } from '../../../../engine/queries/user.js';
import { dayOf, isoTime, midnightOf } from '../../../../support/time.js';

export type Point = HistoryView['history'][number];

export const riskAt = (point: Point | undefined, target: Target): number | null =>
  point?.[target === 'churn' ? 'risk' : (`${target}Risk` as const)] ?? null;

const dayAt = ({ observedAt }: Point): number => dayOf(Date.parse(observedAt));

/** The history skips the days on which a user was away. An empty point keeps a line from being drawn across them. */
const withBreaks = (points: Point[]): Point[] =>
  points.flatMap((point, index) => {
    const [next, nextDay] = [points[index + 1], dayAt(point) + 1];
    return next && dayAt(next) > nextDay ? [point, { observedAt: isoTime(midnightOf(nextDay)), risk: null }] : [point];
  });

/** The recorded midnights from the first risk on, then the live risk if it is newer. */
export function pointsOf(user: UserView, history: Point[], targets: Target[]): Point[] {
  const { scoredAt, risk } = user;
  const isNewer = risk !== null && scoredAt > (history.at(-1)?.observedAt ?? '');
  const points = isNewer
    ? [...history, { observedAt: scoredAt, risk, ...asRisks(perSideTarget((target) => user[target]?.risk ?? null)) }]
    : history;
  const first = points.findIndex((point) => targets.some((target) => riskAt(point, target) !== null));
  return first < 0 ? [] : withBreaks(points.slice(first));
}
