import { SPARKIFY } from '../../../core/business/sparkify.js';
import { rocAucInterval } from '../../../core/evaluation/intervals.js';
import { rocAuc } from '../../../core/evaluation/ranking.js';
import { featuresOf } from '../../../core/features/catalog.js';
import { folded, numberOf } from '../../../core/model/batch/cells.js';
import { positionsOf } from '../../../core/model/batch/examples.js';
import { normalizeKey } from '../../../input/tables/table.js';
import { type Frame, type FrameColumn, findColumn } from '../data/frame.js';
import { isNamedLikeId, snakeCase } from '../data/kinds.js';
import { TIME_COLUMN, USER_COLUMN } from '../data/times.js';

/** The label in the output of `features`. */
const STATUS_COLUMN = 'churned';
const WINDOW = /_\d+d$/;
/** Any table may have a gender or a level. */
const FEATURE_NAMES = new Set(featuresOf({ ...SPARKIFY, parts: ['downgrade'] }).map(({ name }) => normalizeKey(name)));
const ENOUGH_TELLING_NAMES = 3;

/** What a history that stops early does to a column, and the ROC-AUC from which that is taken as a sign. */
const SIGNS = [
  { name: /(since|from)_(the_)?last|recency|inactive|idle/, direction: 1, rocAuc: 0.7, finding: 'higher' },
  {
    name: /tenure|life_?(time|span)|(days|weeks|months)_(active|observed|subscribed)|active_(days|weeks|months)/,
    direction: -1,
    rocAuc: 0.6,
    finding: 'lower',
  },
];

const WHY =
  "A leaver's history stops when they leave, so their totals are small and their last weeks are empty because they left. " +
  'A column can then seem to point the opposite way from how it points beforehand, and a model looks far better than it would be live.';
const ADVICE =
  'To learn who will leave, make a table with "churnstream backtest LOG --table table.csv", and use it with --label label.';

/** Whether these columns are those that `features` writes under some config, or enough of them. */
function areOwnFeatures(written: string[]): boolean {
  const names = written.map(snakeCase);
  if (names[0] === USER_COLUMN && names[1] === STATUS_COLUMN) return true;
  const known = names.filter((name) => FEATURE_NAMES.has(normalizeKey(name.replace(WINDOW, ''))));
  // Names of one word, such as `sessions`, tell little.
  if (known.filter((name) => name.includes('_')).length >= ENOUGH_TELLING_NAMES) return true;
  // A config's own counters are known by their windows, as `orders` is by `orders_7d`.
  const windowed = names.filter((name) => WINDOW.test(name));
  const counters = names.filter((name) => windowed.some((other) => other.replace(WINDOW, '') === name));
  if (known.length + counters.length === 0 && !names.includes(STATUS_COLUMN)) return false;
  const own = new Set([...known, ...windowed, ...counters]).size;
  // The 2 are an id and a label.
  return own >= 2 && own >= (names.length - 2) / 2;
}

export const usersRepeat = ({ cells }: FrameColumn): boolean => new Set(cells.map(folded)).size < 0.9 * cells.length;

/** A column whose name and values both say that the leavers' histories were cut short. */
function signIn({ columns }: Frame, labels: ArrayLike<number | null>): string | null {
  for (const { name, cells } of columns) {
    const sign = SIGNS.find((sign) => sign.name.test(snakeCase(name)));
    if (!sign) continue;
    const rows = positionsOf(cells).filter((row) => !Number.isNaN(numberOf(cells[row]) + (labels[row] ?? NaN)));
    const known = rows.map((row) => labels[row] ?? 0);
    const churned = known.filter(Boolean).length;
    const auc = rocAuc(
      rows.map((row) => sign.direction * numberOf(cells[row])),
      known,
    );
    const [low] = rocAucInterval(auc, churned, rows.length - churned) ?? [0];
    if (low > 0.5 && (auc ?? 0) >= sign.rocAuc) return `${name} is much ${sign.finding} for the leavers`;
  }
  return null;
}

/**
 * Warns of a table that has one row for each user, measured after the leavers had left. Null for one that shows no sign
 * of it. `label` is the label's column, and `labels` are null or NaN where it is empty.
 */
export function wholeHistoryWarning(
  frame: Frame,
  label: FrameColumn | undefined,
  labels: ArrayLike<number | null> | null,
  time?: string,
): string | null {
  if (findColumn(frame, TIME_COLUMN)) return null;
  const isOwn = areOwnFeatures(frame.columns.map(({ name }) => name));
  const status = findColumn(frame, STATUS_COLUMN);
  if (isOwn && status && (label ?? status) === status)
    return `These results do not say who will leave: the table looks like the output of "churnstream features", where ${status.name} marks those who have already left (unless you put a later outcome there). ${WHY} ${ADVICE}`;
  const user = findColumn(frame, USER_COLUMN) ?? frame.columns.find(({ name }) => isNamedLikeId(name));
  if (!labels || time || (user && usersRepeat(user))) return null;
  const evidence = isOwn ? 'its columns are like those of "churnstream features"' : signIn(frame, labels);
  return (
    evidence &&
    `These results may not say who will leave: the table seems to hold each user's whole history, since ${evidence}. ${WHY} ` +
      `They stand only if every column was measured before the period in which the label was decided. ${ADVICE}`
  );
}

/** For a saved model that was trained on rows with no time. */
export const wholeHistoryModelWarning = (columns: string[]): string | null =>
  areOwnFeatures(columns)
    ? `These scores may not say who will leave: the model seems to be trained on the output of "churnstream features". ${WHY} ${ADVICE}`
    : null;
