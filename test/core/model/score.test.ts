import { expect, it } from 'vitest';
import { compileRules } from '../../../src/core/business/rules.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import type { Event } from '../../../src/core/events/entry.js';
import { summarize } from '../../../src/core/features/summary.js';
import { inputsOf } from '../../../src/core/model/inputs/inputs.js';
import { logit } from '../../../src/core/model/logistic.js';
import { riskOf, weightsOf } from '../../../src/core/model/online/score.js';
import { reasonSchema } from '../../../src/core/model/reasons/reason.js';
import { logisticRiskModel } from '../../../src/core/model/risk-model.js';
import { fold } from '../../../src/core/profile/fold.js';
import { emptyProfile } from '../../../src/core/profile/profile.js';
import { at, event } from '../../support/events.js';

const inputs = inputsOf(SPARKIFY, { useGender: false, horizonDays: 7 });

function summaryOf(events: Event[], asOf = at(10), definitions = SPARKIFY) {
  const [profile, rules] = [emptyProfile(), compileRules(definitions)];
  for (const one of events) fold(profile, one, rules);
  return summarize(profile.ledger, asOf, rules);
}

function rowOf(summary, { names, write } = inputs) {
  const row = new Float32Array(names.length);
  write(summary, row, 0);
  return row;
}

/** Ten daily sessions, which share the ads. */
const listener = (ads: number, rest: Partial<Event> = {}) => [
  ...Array.from({ length: 200 }, (_, i) => event('u', at(i % 10, 12, i / 10), 'NextSong', rest)),
  ...Array.from({ length: ads }, (_, i) => event('u', at(i % 10, 12, 5), 'Roll Advert', rest)),
];

const model = {
  inputNames: inputs.names,
  intercept: -3,
  weights: inputs.names.map((name) => (name.startsWith('ads') ? 0.5 : 0.01)),
  typical: [...rowOf(summaryOf(listener(12)))],
  baseRate: 0.03,
  classWeight: 30,
  l2: 32,
  halfLifeDays: null,
};
const { explain } = logisticRiskModel(model, inputs);

it("leads with the user's own figure, and adds up to the risk", () => {
  const summary = summaryOf(listener(41, { paid: true }));
  const { baseline, reasons } = explain(summary);
  expect(reasons[0]).toMatchObject({
    feature: 'ads_per_session',
    text: '4.1 ads a session; typical is 1.2',
    value: 4.1,
  });
  expect(reasons.filter(({ feature }) => feature.startsWith('ads'))).toHaveLength(1);
  const contributions = reasons.map(({ contribution }) => contribution);
  expect(contributions).toEqual(contributions.toSorted((a, b) => b - a));
  expect(contributions.reduce((sum, part) => sum + part, baseline)).toBeCloseTo(
    logit(riskOf(model, rowOf(summary))),
    9,
  );
});

it('names every weight', () => {
  expect(weightsOf(model)).toMatchObject({ intercept: -3, weights: { ads_share: 0.5, paid: 0.01 } });
});

it.each([
  ['one event, scored at that moment', [event('u', at(0, 1))], at(0, 1)],
  ['years of silence', listener(3), at(2000)],
  ['a length of 1e308', listener(3, { amounts: [1e308] }), at(10)],
  ['a registration in the future', listener(3, { registration: at(500) }), at(10)],
])('gives finite inputs and reasons for %s', (_, events, asOf) => {
  const summary = summaryOf(events, asOf);
  expect(rowOf(summary).every(Number.isFinite)).toBe(true);
  const { reasons } = explain(summary);
  expect(reasonSchema.array().parse(reasons)).not.toHaveLength(0);
  for (const { text } of reasons) expect(text).not.toMatch(/NaN|Infinity|∞/);
});

it('reads nearly the same at the last event as at the next midnight', () => {
  const [live, daily] = [at(9, 12, 20), at(10)].map((asOf) => rowOf(summaryOf(listener(12), asOf)));
  expect(Math.max(...live.map((value, i) => Math.abs(value - daily[i])))).toBeLessThan(0.1);
});

it('ignores gender unless asked', () => {
  const [female, male] = ['F', 'M'].map((gender) => summaryOf(listener(3, { gender })));
  expect(rowOf(female)).toEqual(rowOf(male));
  const withGender = inputsOf(SPARKIFY, { useGender: true, horizonDays: 7 });
  expect(rowOf(female, withGender)).not.toEqual(rowOf(male, withGender));
});

it("follows another app's definitions, with a distinct name for each input", () => {
  const definitions = {
    ...SPARKIFY,
    counters: [{ name: 'lessons', events: ['Lesson'], unit: 'lessons', meaning: 'Lessons' }],
    ratios: [{ name: 'lessons_share', numerator: 'lessons', denominator: 'events', meaning: 'Share' }],
    windowsDays: [14],
  };
  const custom = inputsOf(definitions, { useGender: false, horizonDays: 7 });
  expect(new Set(custom.names).size).toBe(custom.names.length);
  expect(custom.names).toContain('events_per_day_14d');
  const [learner, idler] = ['Lesson', 'Home'].map((page) =>
    rowOf(summaryOf([event('u', at(1), page)], at(2), definitions), custom),
  );
  const column = custom.names.indexOf('lessons_share');
  expect(learner[column]).toBeGreaterThan(idler[column]);
});
