import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

// The observations and labels of the logs of real people, from their own definitions. It shares no code with `src`.
const DAY_MS = 86_400_000;

export const REAL_LOGS = {
  'oulad-2013B': { leavingPage: 'withdrew', horizon: 7, firstJudgedDay: 46 },
  'oulad-2013J': { leavingPage: 'withdrew', horizon: 7, firstJudgedDay: 46 },
  retail: { leavingPage: null, horizon: 28, firstJudgedDay: 90 },
};
export type RealLog = keyof typeof REAL_LOGS;
export const REAL_LOG_NAMES = Object.keys(REAL_LOGS) as RealLog[];

export interface Audit {
  observations: number;
  faults: Record<'missing' | 'extra' | 'mislabelled' | 'unscored', number>;
}

/** The judged observations that have a risk, as columns. The labels are the oracle's. */
export interface Scored {
  userIds: string[];
  /** Counted from the first judged day. */
  days: number[];
  risks: number[];
  labels: number[];
}

const dayOf = (time: string): number => Math.floor(Date.parse(time) / DAY_MS);
const rowsOf = (csv: string): string[][] =>
  csv
    .trimEnd()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(','));

export const readEvents = (folder: string): string =>
  gunzipSync(readFileSync(join(folder, 'input', 'events.csv.gz'))).toString();

/** The judged days, and the label of each `day user` on them. */
function judgedLabels(log: RealLog, events: string) {
  const { leavingPage, horizon, firstJudgedDay } = REAL_LOGS[log];
  const users = new Map<string, { active: number[]; left: number }>();
  let [firstDay, lastDay] = [Infinity, -Infinity];
  for (const [ts, userId, page] of rowsOf(events)) {
    const [day, user] = [dayOf(ts), users.get(userId) ?? { active: [], left: Infinity }];
    users.set(userId, user);
    if (page === leavingPage) user.left = day;
    else if (user.active.at(-1) !== day) user.active.push(day);
    [firstDay, lastDay] = [Math.min(firstDay, day), Math.max(lastDay, day)];
  }
  const [from, to] = [firstDay + firstJudgedDay, lastDay - horizon];
  const labels = new Map<string, boolean>();
  for (const [userId, { active, left }] of users) {
    const isActiveIn = (first: number, end: number): boolean => active.some((day) => day >= first && day < end);
    for (let day = from; day <= to; day++) {
      if (!(leavingPage ? isActiveIn(0, day) && left >= day : isActiveIn(day - horizon, day))) continue;
      labels.set(`${day} ${userId}`, leavingPage ? left < day + horizon : !isActiveIn(day, day + horizon));
    }
  }
  return { from, to, labels };
}

/** Compares a `--predictions` file with the definitions, over the judged days. */
export function judgePredictions(log: RealLog, events: string, predictions: string): Audit & { scored: Scored } {
  const { from, to, labels: awaited } = judgedLabels(log, events);
  const observations = awaited.size;
  const faults = { extra: 0, mislabelled: 0, unscored: 0 };
  const scored: Scored = { userIds: [], days: [], risks: [], labels: [] };
  for (const [userId, observedAt, risk, label] of rowsOf(predictions)) {
    const day = dayOf(observedAt);
    if (day < from || day > to) continue;
    const key = `${day} ${userId}`;
    const expected = awaited.get(key);
    // So a repeated row counts as extra, and cannot hide a missing one.
    if (!awaited.delete(key)) {
      faults.extra++;
      continue;
    }
    if (label !== String(Number(expected))) faults.mislabelled++;
    if (risk === '') {
      faults.unscored++;
      continue;
    }
    scored.userIds.push(userId);
    scored.days.push(day - from);
    scored.risks.push(Number(risk));
    scored.labels.push(Number(expected));
  }
  return { observations, faults: { missing: awaited.size, ...faults }, scored };
}
