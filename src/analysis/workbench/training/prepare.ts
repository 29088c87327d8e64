import { columnValues, pick, positionsOf, type Row } from '../../../core/model/batch/examples.js';
import { sum } from '../../../core/model/batch/statistics.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { formatCount } from '../../../support/format.js';
import { seededRandom, shuffle } from '../../../support/random.js';
import { DAY_MS, dayOf, isoDate } from '../../../support/time.js';
import { type Frame, findColumn, pickRows, type Remarks, requireColumn } from '../data/frame.js';
import { chooseInputs, encodeRows, type Input } from '../data/inputs.js';
import { labelReaderOf } from '../data/labels.js';
import { readTimes, TIME_COLUMN, USER_COLUMN } from '../data/times.js';
import { findLeaks } from '../explore/leaks.js';
import { usersRepeat, wholeHistoryWarning } from '../explore/whole-history.js';
import type { TrainSettings } from '../settings.js';
import { rowsKept } from './balance.js';
import { type Split, stratifiedFolds, stratifiedSplit, timeFolds, timeSplit } from './splits.js';

const MIN_CLASS_ROWS = 2;
/** A leak shows in this many rows as well as in more. */
const MAX_LEAK_ROWS = 25_000;
const WHOLE_HISTORY_NOTE =
  "These rows have no time. If their columns total each user's whole history, the figures overstate live quality.";

/** Rows with their labels and, in a point-in-time table, their times. */
interface Part<Label = number> {
  frame: Frame;
  labels: Label[];
  times: number[] | null;
}

export interface Prepared extends Remarks {
  inputs: Input[];
  /** The training table's name. Its cells are not kept, since a long table's take much memory. */
  table: string;
  train: { rows: Row[]; labels: number[]; times: number[] | null };
  test: Part<number | null> & { rows: Row[] };
  folds: Split[];
  /** Null unless the table is point-in-time. */
  horizonDays: number | null;
  wholeHistory: boolean;
}

const partOf = <Label>({ frame, labels, times }: Part<Label>, rows: number[]): Part<Label> => ({
  frame: pickRows(frame, rows),
  labels: pick(labels, rows),
  times: times && pick(times, rows),
});

function labelledPart(all: Part<number | null>, { notes }: Remarks): Part {
  const rows = positionsOf(all.labels).filter((row) => all.labels[row] !== null);
  const unlabelled = all.labels.length - rows.length;
  if (unlabelled === 0) return all as Part;
  notes.push(`Left out the rows without a label (${formatCount(unlabelled)}).`);
  return partOf(all, rows) as Part;
}

function requireBothClasses({ frame, labels }: Part): void {
  const churned = sum(labels);
  if (Math.min(churned, labels.length - churned) >= MIN_CLASS_ROWS) return;
  throw new ChurnstreamError(
    'bad_input',
    `${frame.name}: ${churned} of the ${formatCount(labels.length)} training rows churn. Each class needs at least ${MIN_CLASS_ROWS}.`,
  );
}

function describePeriods(trainTimes: number[], testTimes: number[], horizonDays: number, remarks: Remarks): void {
  const [train, test] = [trainTimes, testTimes].map((times) => Float64Array.from(times).sort());
  const period = (times: Float64Array): string =>
    [0, times.length - 1].map((at) => isoDate(dayOf(times[at]))).join(' to ');
  remarks.notes.push(
    `Split by time, with a ${horizonDays}-day horizon: training on ${period(train)}, testing on ${period(test)}.`,
  );
  if (train[train.length - 1] + horizonDays * DAY_MS <= test[0]) return;
  remarks.warnings.push(
    'Some training labels were not yet known when the test rows begin, so the test figures may be too good.',
  );
}

function inputsOf({ frame }: Part, time: string | undefined, settings: TrainSettings, remarks: Remarks): Input[] {
  const named = (key: 'drop' | 'keep' | 'categorical'): Set<string> =>
    new Set(settings[key]?.map((name) => requireColumn(frame, name, `--${key} names`).name));
  const keep = named('keep');
  const [user, gender] = [USER_COLUMN, 'gender'].map((name) => findColumn(frame, name));
  const withheld = time ? [user, findColumn(frame, time), gender && !keep.has(gender.name) ? gender : undefined] : [];
  const withheldNames = withheld.flatMap((column) => column?.name ?? []);
  if (time) remarks.notes.push(`Not used as inputs: ${withheldNames.join(', ')}.`);
  else if (user && usersRepeat(user)) {
    remarks.warnings.push(
      `Users repeat in ${user.name}, so a random split tests on users it trained on. Name each row's time with --time.`,
    );
  }
  const excluded = new Set([findColumn(frame, settings.label)?.name, ...withheldNames, ...named('drop')]);
  // Early in a log a window equals the lifetime total. They part later, so neither is a copy.
  const choices = { keep, categorical: named('categorical'), dropCopies: !time };
  return chooseInputs({ ...frame, columns: frame.columns.filter(({ name }) => !excluded.has(name)) }, choices, remarks);
}

function samplingNotes(labels: number[], { balance = 'none', maxRows }: TrainSettings): string[] {
  const [stayed, churned] = rowsKept(labels, balance, maxRows);
  if (stayed + churned === labels.length) return [];
  const cause = stayed + churned < maxRows ? '--balance' : '--max-rows';
  return [
    `Fitted on a sample (${cause}): ${formatCount(churned)} rows that churn and ${formatCount(stayed)} that stay.`,
  ];
}

function leakWarnings(inputs: Input[], rows: Row[], labels: number[]): string[] {
  const chosen = shuffle(positionsOf(rows), seededRandom(0, 'leaks'))
    .slice(0, MAX_LEAK_ROWS)
    .sort((a, b) => a - b);
  const sample = pick(rows, chosen);
  const encoded = inputs.map(({ name, categories }, column) => ({
    name,
    categorical: categories !== null,
    values: columnValues(sample, column),
  }));
  return findLeaks(encoded, pick(labels, chosen)).map(({ message }) => message);
}

/** Splits the rows and chooses the inputs. Test rows are only encoded: nothing is learned from them. */
export function prepare(table: Frame, testTable: Frame | null, settings: TrainSettings): Prepared {
  const { horizon: horizonDays, seed, testShare } = settings;
  const remarks: Remarks = { notes: [], warnings: [] };
  const time = settings.time ?? findColumn(table, TIME_COLUMN)?.name;
  const readLabels = labelReaderOf(table, settings.label, settings.positive, remarks);
  const timesOf = (frame: Frame): number[] | null => (time ? readTimes(frame, time, settings.dateOrder) : null);

  let train = labelledPart({ frame: table, labels: readLabels(table), times: timesOf(table) }, remarks);
  const cutShort = wholeHistoryWarning(train.frame, findColumn(train.frame, settings.label), train.labels, time);
  if (cutShort) remarks.warnings.push(cutShort);
  let test: Part<number | null>;
  if (testTable) {
    const labels = findColumn(testTable, settings.label) ? readLabels(testTable) : testTable.lines.map(() => null);
    const unlabelled = labels.filter((label) => label === null).length;
    if (unlabelled > 0)
      remarks.notes.push(`Test rows without a label are scored, but count in no figure (${formatCount(unlabelled)}).`);
    test = { frame: testTable, labels, times: time && findColumn(testTable, time) ? timesOf(testTable) : null };
  } else {
    const split = train.times
      ? timeSplit({ times: train.times, horizonDays }, train.labels, testShare)
      : stratifiedSplit(train.labels, testShare, seededRandom(seed, 'split'));
    [train, test] = [partOf(train, split.train), partOf(train, split.test)];
  }
  requireBothClasses(train);
  if (train.times && test.times) describePeriods(train.times, test.times, horizonDays, remarks);

  const foldCount = settings.folds ?? (train.labels.length < 5000 ? 5 : 3);
  const folds = train.times
    ? timeFolds({ times: train.times, horizonDays }, train.labels, foldCount)
    : stratifiedFolds(train.labels, foldCount, seededRandom(seed, 'folds'));
  const inputs = inputsOf(train, time, settings, remarks);
  const rows = encodeRows(train.frame, inputs);
  remarks.warnings.push(...leakWarnings(inputs, rows, train.labels));
  remarks.notes.push(...samplingNotes(train.labels, settings), ...(time || cutShort ? [] : [WHOLE_HISTORY_NOTE]));
  return {
    ...remarks,
    inputs,
    table: table.name,
    train: { rows, labels: train.labels, times: train.times },
    test: { ...test, rows: encodeRows(test.frame, inputs, remarks) },
    folds,
    horizonDays: time ? horizonDays : null,
    wholeHistory: cutShort !== null,
  };
}
