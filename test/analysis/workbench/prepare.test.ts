import { describe, expect, it } from 'vitest';
import { mean } from '../../../src/core/model/batch/statistics.js';
import { DAY_MS } from '../../../src/support/time.js';
import { customers, observations, prepared } from './tables.js';

const rows = customers(200);
const adding = (extra, records = rows) => records.map((record, row) => ({ ...record, ...extra(record, row) }));
const namesOf = ({ inputs }) => inputs.map(({ name }) => name);
const USUAL = ['calls', 'plan', 'rating', 'noise'];

describe('labels', () => {
  it.each([
    ['Yes', 'no'],
    ['True.', 'False.'],
    ['churned', 'active'],
    [1, -1],
    [1, 2],
    ['gone', 'here'],
  ])('reads %s and %s', (churned, stayed) => {
    const spelled = adding(({ churn }) => ({ churn: churn ? churned : stayed }));
    expect(prepared(spelled, spelled).test.labels).toEqual(rows.map(({ churn }) => churn));
  });

  it('takes --positive as churn, and all other values as staying', () => {
    const { train } = prepared(rows, rows, { label: 'plan', positive: 'Trial' });
    expect(train.labels).toEqual(rows.map(({ plan }) => Number(plan === 'trial')));
  });

  it.each([
    [{ label: 'left' }, rows, 'no column "left", which --label names. It has: calls, plan'],
    [{ label: 'plan' }, rows, 'has 3 values, not two'],
    [{ positive: 'x' }, rows, 'never holds "x"'],
    [{}, adding(() => ({ churn: 0 })), 'needs rows of both classes'],
    [{}, adding(() => ({ churn: null })), 'is empty'],
    [{}, adding((_, row) => ({ churn: Number(row === 0) })), 'Each class needs at least 2'],
    [{ drop: 'call' }, rows, 'no column "call", which --drop names'],
    [{ drop: USUAL.join() }, rows, 'No column is left'],
  ])('refuses what it cannot learn from (%#)', (flags, table, message) => {
    expect(() => prepared(table, null, flags)).toThrow(message);
  });

  it('refuses a test label that training never had, with its line', () => {
    expect(() => prepared(rows, [rows[0], { ...rows[1], churn: 'maybe' }])).toThrow('line 3: the label "maybe"');
  });
});

describe('columns', () => {
  const cluttered = adding(({ noise }, row) => ({
    customerID: 9973 * row,
    name: `n${row}`,
    n: row,
    same: 'a',
    blank: null,
    cents: 100 * noise,
  }));

  it('leaves out identifiers, constants, empty columns and copies, and says so', () => {
    const result = prepared(cluttered, cluttered);
    expect(namesOf(result)).toEqual(USUAL);
    expect(result.notes.join('\n')).toMatch(
      /customerID, name, n\.\n.*constant: same\.\n.*empty: blank\.\n.*cents \(noise\)/,
    );
  });

  it('leaves out a row number when the rows are split at random', () => {
    expect(namesOf(prepared(cluttered))).toEqual(USUAL);
  });

  it('obeys --keep, --drop and --categorical', () => {
    const result = prepared(cluttered, null, { keep: 'cents', drop: 'PLAN', categorical: 'calls' });
    expect(namesOf(result)).toEqual(['calls', 'rating', 'noise', 'cents']);
    expect(result.inputs[0].categories).toHaveLength(8);
  });

  it('keeps a measure with an id-like word in its name, and reads a code as a category', () => {
    const { inputs } = prepared(adding((_, row) => ({ email_opens: (row * 7919) % 1009, area_code: 400 + (row % 3) })));
    expect(inputs.slice(4).map(({ name, categories }) => [name, categories?.length])).toEqual([
      ['email_opens', undefined],
      ['area_code', 3],
    ]);
  });

  it.each([
    ['formula errors in most rows', (row) => (row % 3 ? '#DIV/0!' : row % 4), '(133), such as "#DIV/0!" on line 3'],
    ['a unit above zeros and ones', (row) => (row ? row % 2 : 'flag'), '(1), such as "flag" on line 2'],
    ['a word in a fifth of the rows', (row) => (row % 5 ? row % 37 : 'unknown'), '(40), such as "unknown" on line 2'],
  ])('reads numbers despite %s, and says where', (_, cellAt, said) => {
    const table = adding((_, row) => ({ extra: cellAt(row) }));
    const { inputs, notes } = prepared(table, table);
    expect(inputs.at(-1)).toMatchObject({ name: 'extra', categories: null });
    expect(notes).toContain(`Cells of extra that are not numbers count as missing ${said}.`);
  });

  it.each([
    [[1, 2, '3 or more'], true],
    [['$5', '$10', '$15'], true],
    [['Yes', 'No', 'No phone service'], false],
  ])('reads %j as categories, and says so if they may be quantities', (values, said) => {
    const table = adding((_, row) => ({ extra: values[row % 3] }));
    const { inputs, notes } = prepared(table, table);
    expect(inputs.at(-1).categories).toEqual(values.map(String));
    expect(notes.some((note) => note.startsWith('extra is read as text'))).toBe(said);
  });

  it('matches a category however its accent is encoded', () => {
    const spelled = (form) => adding(({ plan }) => ({ plan: `${plan}é`.normalize(form) }));
    const { train, test } = prepared(spelled('NFC'), spelled('NFD'));
    expect(test.rows).toEqual(train.rows);
  });

  it('warns of a row to score that has no usable value, such as a row of units', () => {
    const units = { calls: '-', plan: '', rating: 'stars', noise: 'dB', churn: null };
    expect(prepared(rows, [units, ...rows]).warnings).toEqual([expect.stringContaining('(1), such as line 2.')]);
  });

  it('matches a test table that orders and spells things differently', () => {
    const test = rows.map(({ calls, plan, rating, noise, churn }) => ({
      Churn: churn ? 'True' : 'False',
      ' Noise': noise,
      RATING: rating,
      Plan: plan.toUpperCase(),
      Calls: String(calls),
    }));
    const result = prepared(rows, test);
    expect([result.test.rows, result.test.labels]).toEqual([result.train.rows, result.train.labels]);
  });

  it('says when test cells are unknown to the model, and refuses a missing column', () => {
    expect(prepared(rows, [{ ...rows[0], plan: 'gold' }]).warnings.join()).toContain(
      'plan holds a category that the model does not know, such as "gold"',
    );
    expect(() => prepared(rows, [{ calls: 1, churn: 0 }])).toThrow('no column "plan", which the model needs');
  });

  it('warns of a column that gives the label away', () => {
    expect(prepared(rows).warnings).toEqual([]);
    expect(prepared(adding(({ churn }) => ({ refund: 5 * churn }))).warnings.join()).toContain(
      'refund gives the label away',
    );
  });
});

it('keeps the class balance in the held-out rows and in every fold, and holds each row out once', () => {
  const { train, test, folds } = prepared(rows);
  expect([train.labels.length, test.labels.length]).toEqual([expect.closeTo(150, -0.5), expect.closeTo(50, -0.5)]);
  expect(new Set([...train.rows, ...test.rows].map(String)).size).toBe(200);
  for (const labels of [test.labels, ...folds.map((fold) => fold.test.map((row) => train.labels[row]))]) {
    expect(Math.abs(mean(labels) - mean(train.labels))).toBeLessThan(0.025);
  }
  expect(folds.flatMap((fold) => fold.test).sort((a, b) => a - b)).toEqual([...train.labels.keys()]);
  expect(folds.some((fold) => fold.train.some((row) => fold.test.includes(row)))).toBe(false);
});

describe('a point-in-time table', () => {
  const table = observations(60).toReversed();
  const gapDays = (before, after) => (Math.min(...after) - Math.max(...before)) / DAY_MS;

  it.each([7, 3])('is split by time with a gap of %i days, its folds too', (horizon) => {
    const { train, test, folds, horizonDays } = prepared(table, null, { horizon });
    const timesOf = (positions) => positions.map((row) => train.times[row]);
    expect([horizonDays, gapDays(train.times, test.times)]).toEqual([horizon, horizon]);
    expect(folds.map((fold) => gapDays(timesOf(fold.train), timesOf(fold.test)))).toEqual([horizon, horizon, horizon]);
  });

  it('drops open labels, and never learns from who or when', () => {
    const result = prepared(table);
    expect(namesOf(result)).toEqual(USUAL);
    expect(result.notes).toContain('Left out the rows without a label (280).');
    expect(namesOf(prepared(table, null, { keep: 'gender,user_id,observed_at' }))).toEqual(['gender', ...USUAL]);
  });

  it('is known by --time, and warned of without it', () => {
    const renamed = table.map(({ observed_at, ...rest }) => ({ day: observed_at.slice(0, 10), ...rest }));
    expect(prepared(renamed, null, { time: 'day' }).horizonDays).toBe(7);
    expect(prepared(renamed).warnings.join()).toContain('Users repeat');
  });

  it('warns when a test table begins before the training labels were known', () => {
    expect(prepared(table, table).warnings.join()).toContain('not yet known');
  });

  it('is refused when it is too short for the gap, or a time is unreadable', () => {
    expect(() => prepared(observations(14))).toThrow('span 7 days, too few');
    expect(() => prepared(table.with(1, { ...table[1], observed_at: 'soon' }))).toThrow(
      'line 3: observed_at is "soon"',
    );
  });
});
