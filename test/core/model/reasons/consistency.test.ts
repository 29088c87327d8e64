import { describe, expect, it } from 'vitest';
import { featuresOf } from '../../../../src/core/features/catalog.js';
import { SAVED_MODEL_FORMAT } from '../../../../src/core/model/batch/saved-model.js';
import { AT_MOST, LEAF } from '../../../../src/core/model/batch/trees/tree.js';
import { inputsOf } from '../../../../src/core/model/inputs/inputs.js';
import { peerFinder, peersOf } from '../../../../src/core/model/inputs/peers.js';
import { logit } from '../../../../src/core/model/logistic.js';
import { reasonSchema } from '../../../../src/core/model/reasons/reason.js';
import { logisticRiskModel, workbenchRiskModel } from '../../../../src/core/model/risk-model.js';
import { seededRandom } from '../../../../src/support/random.js';
import { at } from '../../../support/events.js';
import { type Business, populationOf, TODAY } from './population.js';
import { agreesWith, contradictionsIn, readingOf, recount } from './reading.js';

const SEEDS = Number(process.env.PROPERTY_RUNS ?? 1);

const BOXES: Business = {
  config: {
    presetCounters: false,
    churnEvents: ['ended'],
    startEvents: ['started'],
    passiveEvents: ['declined', 'started'],
    attributes: { price_plan: 'plan', seats: 'seats' },
    counters: [
      { name: 'ratings', events: ['rated'] },
      { name: 'deliveries_missed', events: ['missed'] },
      { name: 'failed_payments', events: ['declined'] },
    ],
    ratios: [{ name: 'missed_share', numerator: 'deliveries_missed', denominator: 'ratings' }],
  },
  pages: { opened: 2, rated: 0.5, missed: 0.1, declined: 0.05, started: 0.05 },
  fields: (_, user, day) => ({
    plan: [null, 'solo', 'family', day > 60 ? 'solo' : 'family'][user % 4],
    seats: user % 3,
  }),
};

const BUSINESSES: Record<string, Business> = {
  'a music app': {
    config: {},
    pages: { NextSong: 4, 'Thumbs Up': 1, 'Thumbs Down': 0.2, 'Roll Advert': 0.5, Help: 0.05 },
    fields: (random, user) => ({ length: 200 * random(), level: user % 3 ? 'paid' : 'free', registration: at(-user) }),
  },
  'a subscription box': BOXES,
  'one with a late counter': { ...BOXES, lateSince: TODAY - 18 },
  'one with an outage': { ...BOXES, outage: [TODAY - 9, TODAY - 4] },
  'a shop': {
    config: {
      presetCounters: false,
      churnOn: 'silence',
      counters: [
        { name: 'purchases', events: ['bought'] },
        { name: 'spend', events: ['bought'], sum: 'amount' },
      ],
    },
    pages: { bought: 1 },
    fields: (random) => ({ amount: Math.round(4000 * random() ** 4) / 100 }),
  },
};

const medianOf = (values) =>
  values
    .filter((value) => value !== null && !Number.isNaN(value))
    .sort((a, b) => (a > b) - (a < b))
    .find((_, i, known) => i === known.length >> 1);

/** Two levels, so that columns interact. */
function treeOver(rows, random) {
  const [first, second] = [0, 1].map(() => Math.floor(random() * rows[0].length));
  const cut = (column) => Number(rows[Math.floor(random() * rows.length)][column]) || 0;
  const values = [cut(first), cut(second), random() - 0.5, random() - 0.5, random() - 0.5];
  return {
    tests: [AT_MOST, AT_MOST, LEAF, LEAF, LEAF],
    columns: [first, second, 0, 0, 0],
    values,
    rights: [4, 3, 0, 0, 0],
  };
}

/** Weights of either sign, which no learner would find together: the words must hold for any model. */
function logisticOver({ definitions, users }, random, isExtended: boolean) {
  const catalog = inputsOf(definitions, { useGender: false, horizonDays: 7 });
  const values =
    definitions.attributes.length > 0 ? ['price_plan=solo', 'price_plan=family', 'price_plan=', 'seats=1'] : [];
  const inputNames = [...(isExtended ? catalog.all : catalog).names, ...values];
  const { inputs, rowOf } = catalog.named(inputNames);
  const own = users.map(({ summary }) => [...rowOf(summary)]);
  const peers = peersOf(
    users.map(({ summary }, i) => ({ at: i * inputs.length, weight: 1, attributes: summary.attributes })),
    Float32Array.from(own.flat()),
    { inputNames, columns: [...inputNames.keys()], attributes: definitions.attributes },
  );
  const find = peerFinder(peers, inputs, definitions.attributes);
  const rows = own.map((row, user) =>
    row.map((value, i) => Math.fround(value - find(users[user].summary.attributes).means[i])),
  );
  const model = {
    inputNames,
    intercept: -3,
    weights: inputNames.map(() => (random() - 0.5) / 4),
    typical: inputNames.map((_, i) => medianOf(rows.map((row) => row[i])) ?? 0),
    peers,
  };
  return { catalog, model, rows };
}

function workbenchOver({ definitions, users }, random) {
  const features = featuresOf(definitions);
  const cells = features.map(({ read }) => users.map(({ summary }) => read(summary)));
  const categories = cells.map((column) =>
    column.some((cell) => typeof cell === 'string') ? [...new Set(column.filter(Boolean))] : null,
  );
  const rows = users.map((_, user) => cells.map((column) => column[user]));
  const state = { start: -3, trees: Array.from({ length: 60 }, () => treeOver(rows, random)) };
  return workbenchRiskModel(
    {
      format: SAVED_MODEL_FORMAT,
      version: 1,
      name: 'boost',
      horizonDays: 7,
      columns: features.map(({ name }) => name),
      categories,
      typical: cells.map((column) => medianOf(column) ?? null),
      threshold: 0.5,
      blend: { intercept: 0, members: [{ family: 'boost', weight: 1, state }] },
    },
    features,
  );
}

describe.each(Object.entries(BUSINESSES))('the reasons of %s', (_, business) => {
  const populations = Array.from({ length: SEEDS }, (_, seed) => populationOf(business, 48, seed));

  function check(model, { definitions, users }) {
    const faults = [];
    let [recounted, told, untold] = [0, 0, 0];
    for (const { summary, records } of users) {
      const { baseline, reasons } = model.explain(summary);
      const contributions = reasons.map(({ contribution }) => contribution);
      expect(contributions.reduce((sum, part) => sum + part, baseline)).toBeCloseTo(logit(model.risk(summary)), 6);
      expect(contributions).toEqual(contributions.toSorted((a, b) => b - a));
      expect(new Set(reasons.map(({ subject }) => subject)).size).toBe(reasons.length);
      for (const reason of reasonSchema.array().parse(reasons)) {
        faults.push(...contradictionsIn(reason));
        if (reason.subject === '(other)') untold += Math.abs(reason.contribution);
        else told += Math.abs(reason.contribution);
        const real = typeof reason.value === 'number' ? recount(reason.text, records, definitions, at(TODAY)) : null;
        if (real === null) continue;
        recounted++;
        if (!agreesWith(reason.text, real)) faults.push(`"${reason.text}", but the log has ${real}`);
      }
    }
    expect([...new Set(faults)]).toEqual([]);
    // Saying nothing would pass all the rest.
    expect(recounted).toBeGreaterThan(users.length / 10);
    expect(untold).toBeLessThan(told / 4);
  }

  it.each([
    ['core', false],
    ['extended', true],
  ])('agree with their figures, the log and the weights of the %s model', (_, isExtended) => {
    for (const [seed, population] of populations.entries()) {
      const { catalog, model, rows } = logisticOver(population, seededRandom(seed, 'model'), isExtended);
      const riskModel = logisticRiskModel(model, catalog);
      check(riskModel, population);
      for (const [user, { summary }] of population.users.entries())
        for (const { feature, text, contribution, subject, value } of riskModel.explain(summary).reasons) {
          if (subject === '(other)') continue;
          const i = model.inputNames.indexOf(feature);
          const excess = rows[user][i] - model.typical[i];
          expect(Math.sign(model.weights[i] * excess), text).toBe(Math.sign(contribution));
          if (subject.startsWith('attribute') || typeof value !== 'number' || /unlike most/.test(text)) continue;
          expect(readingOf(text).side, text).toBe(Math.sign(feature === 'newness' ? -excess : excess));
        }
    }
  });

  it('agree with their figures and the log with trees, and in a workbench model', async () => {
    for (const [seed, population] of populations.entries()) {
      const random = seededRandom(seed, 'trees');
      const { catalog, model, rows } = logisticOver(population, random, true);
      const trees = Array.from({ length: 30 }, () => treeOver(rows, random));
      check(logisticRiskModel({ ...model, treeInput: { weight: 0.5, trees } }, catalog), population);
      check(await workbenchOver(population, random), population);
    }
  });
});
