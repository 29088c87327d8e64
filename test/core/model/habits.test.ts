import { describe, expect, it } from 'vitest';
import { compileRules } from '../../../src/core/business/rules.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import { summarize } from '../../../src/core/features/summary.js';
import { inputsOf } from '../../../src/core/model/inputs/inputs.js';
import { peerFinder, peersOf } from '../../../src/core/model/inputs/peers.js';
import { Calendar } from '../../../src/core/profile/calendar.js';
import { compact } from '../../../src/core/profile/compact.js';
import { fold } from '../../../src/core/profile/fold.js';
import { emptyProfile } from '../../../src/core/profile/profile.js';
import { subscriptionsOf } from '../../../src/core/profile/subscriptions.js';
import { seededRandom } from '../../../src/support/random.js';
import { dayOf } from '../../../src/support/time.js';
import { at, event } from '../../support/events.js';

const rules = compileRules(SPARKIFY);
const { all } = inputsOf({ ...SPARKIFY, canReturn: true }, { useGender: false, horizonDays: 7 });
const byName = (read) => Object.fromEntries(all.inputs.map((input) => [input.name, read(input)]));
const figuresOf = (summary) => byName((input) => +input.figureOf(input.read(summary)).toFixed(6) + 0);

function profileOf(events) {
  const profile = emptyProfile();
  for (const one of events) fold(profile, one, rules);
  return profile;
}

/** A song at noon on each of 60 days, and a thumbs up with each until day 49. */
const fading = Array.from({ length: 60 }, (_, day) => [
  event('u', at(day, 12), 'NextSong'),
  ...(day < 50 ? [event('u', at(day, 12, 1), 'Thumbs Up')] : []),
]).flat();

describe('habits', () => {
  it('show a counter fading without a declared ratio, and read nothing later', () => {
    const { ledger } = profileOf([...fading, event('u', at(60, 1), 'Thumbs Up')]);
    expect(figuresOf(summarize(ledger, at(60), rules))).toMatchObject({
      thumbs_up_30d: 20,
      thumbs_up_7d_vs_peers: 0,
      songs_3d_vs_peers: 3,
      days_without_thumbs_up: 10.5,
      days_without_songs: 1,
      days_without_errors: 30,
      active_days_vs_peers: 60,
    });
  });

  it("weigh a silence by the user's own rhythm", () => {
    const missed = (everyDays) => {
      const { ledger } = profileOf(fading.filter(({ ts }) => dayOf(ts - at(0)) % everyDays === 59 % everyDays));
      return figuresOf(summarize(ledger, at(70), rules)).visits_missed;
    };
    expect([missed(1), missed(20)]).toEqual([expect.closeTo(9.5, 0), expect.closeTo(0.7, 1)]);
  });

  it('do not count an outage as days without', () => {
    const calendar = new Calendar([{ firstDay: dayOf(at(60)), endDay: dayOf(at(70)), seen: 0 }]);
    const summary = summarize(profileOf(fading).ledger, at(70), rules, { calendar });
    expect(figuresOf(summary)).toMatchObject({ days_without_thumbs_up: 10.5, songs_3d_vs_peers: 3 });
  });

  it('do not take rolled-up days for idle ones', () => {
    const profile = profileOf(fading);
    const read = () => byName((input) => input.read(summarize(profile.ledger, at(40), rules))).songs_30d;
    const whole = read();
    compact(profile, dayOf(at(25)), rules);
    expect(read()).toBeCloseTo(whole, 0.8);
  });
});

describe('renewals', () => {
  const on = (date) => Date.parse(date);
  const figuresOn = (date, ...periods) => {
    const facts = periods.map(([start, end]) => ({
      kind: 'period',
      ts: on(start),
      id: null,
      end: end ? on(end) : null,
    }));
    const summary = summarize(emptyProfile().ledger, on(date), rules, {
      subscriptions: subscriptionsOf(facts, null, 0),
    });
    const { renewal_due, monthly_anniversary_due } = byName((input) => input.read(summary));
    return [figuresOf(summary).days_to_renewal, renewal_due, monthly_anniversary_due];
  };

  it.each([
    [
      'a month',
      '2024-03-10',
      [
        ['2024-01-15', '2024-02-15'],
        ['2024-02-15', '2024-03-15'],
      ],
      [5, 1, 1],
    ],
    ['a month from the 31st', '2024-02-10', [['2023-12-31', '2024-01-31'], ['2024-01-31']], [19, 0, 0]],
    ['a year', '2024-03-10', [['2023-02-15', '2024-02-15'], ['2024-02-15']], [342, 0, 1]],
    ['two weeks', '2024-01-20', [['2024-01-01', '2024-01-15'], ['2024-01-15']], [9, 0, 0]],
    ['a first period', '2024-02-10', [['2024-01-15', '2024-02-15']], [NaN, NaN, 1]],
    ['a return', '2024-03-10', [['2023-11-01', '2023-12-01'], ['2024-03-01']], [NaN, NaN, 0]],
  ])('follow %s', (_, date, periods, expected) => expect(figuresOn(date, ...periods)).toEqual(expected));

  it('read the same whatever the table says will happen', () => {
    const first = ['2024-01-15', '2024-02-15'];
    const futures = [[['2024-02-15']], [['2024-02-15', '2024-03-12']], [['2024-02-15', '2024-03-15'], ['2024-03-15']]];
    for (const future of futures) expect(figuresOn('2024-03-10', first, ...future)).toEqual([5, 1, 1]);
  });
});

describe('peers', () => {
  const random = seededRandom(1);
  const plans = [...Array(300).fill('basic'), ...Array(200).fill(null), ...Array(5).fill('rare')];
  const users = plans.map((plan, at) => ({ at, weight: 1, attributes: [`city ${at % 7}`, plan] }));
  const shape = { inputNames: ['x'], columns: [0], attributes: ['city', 'plan'] };

  it('share the attribute that explains what users do, in groups too large to tell of anybody', () => {
    const peers = peersOf(
      users,
      Float32Array.from(plans, (plan, i) => (i === 0 ? NaN : random() + (plan ? 2 : 0))),
      shape,
    );
    expect(peers).toMatchObject({ attribute: 'plan', groups: [{ value: 'basic' }, { value: null }] });
    const find = peerFinder(
      peers,
      [{ name: 'x', againstPeers: true }, { name: 'y' }, { name: 'z', againstPeers: true }],
      shape.attributes,
    );
    const seen = (plan) => [find(['city 1', plan]).condition, ...find(['city 1', plan]).means];
    expect(seen('basic')).toEqual(['plan is basic', expect.closeTo(2.5, 1), 0, NaN]);
    expect(seen(null)).toEqual(['plan is not known', expect.closeTo(0.5, 1), 0, NaN]);
    expect(seen('rare')).toEqual([null, expect.closeTo(1.7, 1), 0, NaN]);
  });

  it('are everyone where no attribute does', () => {
    expect(peersOf(users, Float32Array.from(plans, random), shape)).toMatchObject({ attribute: null, groups: [] });
  });
});
