import { describe, expect, it } from 'vitest';
import { inputsOf } from '../../../../src/core/model/inputs/inputs.js';
import { amountOf, nounOf } from '../../../../src/core/model/reasons/nouns.js';
import { logisticRiskModel } from '../../../../src/core/model/risk-model.js';
import { topReasons } from '../../../../src/core/model/top-reasons.js';
import { at } from '../../../support/events.js';
import { readerOf, TODAY } from './population.js';
import { contradictionsIn } from './reading.js';

const SHOP = {
  presetCounters: false,
  passiveEvents: ['declined'],
  attributes: { price_plan: 'plan' },
  counters: [
    { name: 'orders', events: ['ordered'] },
    { name: 'failed_payments', events: ['declined'] },
  ],
};

/** One on each day from `first` days ago up to `end` days ago. */
const daily = (page: string, first = TODAY, end = 0, fields = {}) =>
  Array.from({ length: first - end }, (_, i) => ({ ts: at(TODAY - first + i, 12), page, ...fields }));
const REGULAR = [...daily('opened', TODAY, 0, { plan: 'family' }), ...daily('ordered')];

/** What raises a user's risk, by a model whose typical user is `REGULAR`. */
function reasonsFor(records: object[], weights: Record<string, number>, business = {}, regular: object[] = REGULAR) {
  const { definitions, summaryOf } = readerOf({ config: SHOP, ...business });
  const catalog = inputsOf(definitions, { useGender: false, horizonDays: 7 });
  const inputNames = Object.keys(weights);
  const typical = [...catalog.named(inputNames).rowOf(readerOf({ config: SHOP }).summaryOf(regular))];
  const model = { inputNames, intercept: -3, weights: Object.values(weights), typical };
  return topReasons(logisticRiskModel(model, catalog).explain(summaryOf(records)).reasons);
}

describe('reasons', () => {
  it('tell activity once, with what changed, and leave room for other subjects', () => {
    const records = [
      ...daily('opened', TODAY, 5, { plan: 'family' }),
      ...daily('ordered', TODAY, 5),
      ...daily('declined', 3, 2, { plan: 'solo' }),
    ];
    const activity = { events_per_day_7d: -0.5, sessions_per_day_7d: -0.5, active_days_30d: -1 };
    expect(reasonsFor(records, { ...activity, failed_payments_7d: 0.5, 'price_plan=solo': 0.3 })).toEqual([
      'Only 2 sessions in the last 7 days, down from their usual 7; typical is 7',
      '1 failed payment in the last 7 days, up from none before; typical is 0',
      'price plan is solo, changed 2 days ago from family',
    ]);
  });

  it('leave out a change of attribute that made the user safer', () => {
    const records = [...daily('opened', TODAY, 5, { plan: 'trial' }), ...daily('opened', 5, 0, { plan: 'solo' })];
    expect(reasonsFor(records, { 'price_plan=solo': 0.3, 'price_plan=trial': 1 })).toEqual(['price plan is solo']);
  });

  it('count what a silent user did not do as their silence', () => {
    const records = [...daily('opened', TODAY, 40), ...daily('ordered', TODAY, 40)];
    expect(reasonsFor(records, { days_since_last_event: 0.5, orders_30d: -0.2, days_without_orders: 0.1 })).toEqual([
      '40 days without activity, when their usual gap is 1 day; typical is 1',
    ]);
  });

  it('say "or more" where the model looks no further back', () => {
    expect(reasonsFor([...daily('opened'), ...daily('ordered', TODAY, 40)], { days_without_orders: 1 })).toEqual([
      '30 or more days without orders; typical is 1',
    ]);
  });

  it("do not take a new user's few days without something for a recent one", () => {
    expect(reasonsFor(daily('opened', 4), { days_without_failed_payments: -1 })).toEqual([
      'Only 3 days since first being seen; typical is 30 or more',
    ]);
  });

  it("call a shop's events its orders", () => {
    const weights = { events_per_day_7d: -1, orders_30d: -0.1 };
    expect(reasonsFor(daily('ordered', TODAY, 5), weights, {}, daily('ordered'))).toEqual([
      'Only 2 orders in the last 7 days, down from their usual 7; typical is 7',
    ]);
  });

  it('quote what a late counter really counted, and own up to an outage', () => {
    const records = [...daily('opened'), ...daily('ordered', 10, 7)];
    expect(reasonsFor(records, { orders_30d: -1 }, { lateSince: TODAY - 10 })).toEqual([
      'Only 3 orders in the last 10 days; typical is 10',
    ]);
    expect(reasonsFor(daily('opened', TODAY, 20), { days_since_last_event: 1 }, { outage: [55, 65] })).toEqual([
      '10 days without activity (not counting days of outage), when their usual gap is 1 day; typical is 1',
    ]);
  });

  it('give none where nothing raises the risk', () => {
    expect(reasonsFor(daily('opened', 40, 20), { sessions_per_day_7d: 1 })).toEqual([]);
  });
});

it('gives the last place to a recent change that is nearly as strong', () => {
  const texts = (changeContribution: number) =>
    topReasons([
      { text: 'untold', subject: '(other)', contribution: 0.9 },
      ...[0.8, 0.6, 0.4].map((contribution) => ({ text: String(contribution), contribution })),
      { text: 'change', changed: true, contribution: changeContribution },
    ]);
  expect([texts(0.3), texts(0.1)]).toEqual([
    ['0.8', '0.6', 'change'],
    ['0.8', '0.6', '0.4'],
  ]);
});

it.each([
  [{ unit: 'boxes paid for' }, '1 box paid for', '2 boxes paid for'],
  [{ unit: 'visits to Settings' }, '1 visit to Settings', '2 visits to Settings'],
  [{ unit: 'sales calls' }, '1 sales call', '2 sales calls'],
  [{ unit: 'deliveries' }, '1 delivery', '2 deliveries'],
  [{ unit: 'quizzes' }, '1 quiz', '2 quizzes'],
  [{ unit: 'purchases' }, '1 purchase', '2 purchases'],
  [{ unit: 'sign-ins' }, '1 sign-in', '2 sign-ins'],
  [{ unit: 'thumbs down' }, '1 thumbs down', '2 thumbs down'],
  [{ name: 'order_completed', unit: 'order completed' }, '1 order completed event', '2 order completed events'],
  [{ name: 'spend', unit: 'spend', isAmount: true }, 'spend of 1', 'spend of 2'],
  [{ name: 'video_seconds', unit: 'seconds', isAmount: true }, '1 second of video', '2 seconds of video'],
])('counts %o', (named, one, two) => {
  expect([1, 2].map((count) => amountOf(count, nounOf(named)))).toEqual([one, two]);
});

it.each([
  ['1 failed payments in the last 7 days; typical is 0', 1, 0],
  ['0.3 sessions a day; typical is 0.3', 0.304, 0.296],
  ['Only 5 orders so far; typical is 4', 5, 4],
  ['Only 2 orders in the last 7 days, up from their usual 1; typical is 3', 2, 3],
  ['2 orders so far; typical is 4', 2, 4],
  ['7 orders so far; typical is 4', 6, 4],
])('the reader of texts finds fault with "%s"', (text, value, typical) => {
  expect(contradictionsIn({ text, value, typical, subject: 'orders' })).not.toEqual([]);
});
