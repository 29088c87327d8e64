import { layoutOf } from '../../../../src/core/business/layouts.js';
import { compileRules } from '../../../../src/core/business/rules.js';
import { allowForLateCounters } from '../../../../src/core/features/late-counters.js';
import { summarize } from '../../../../src/core/features/summary.js';
import { Calendar } from '../../../../src/core/profile/calendar.js';
import { fold } from '../../../../src/core/profile/fold.js';
import { emptyProfile } from '../../../../src/core/profile/profile.js';
import { createEntryReader } from '../../../../src/input/entry-reader.js';
import { seededRandom } from '../../../../src/support/random.js';
import { dayOf } from '../../../../src/support/time.js';
import { configOf } from '../../../input/support.js';
import { at } from '../../../support/events.js';

export const TODAY = 70;

export interface Business {
  config: Record<string, unknown>;
  /** Each page with its share of a visit. The first comes with every one. */
  pages: Record<string, number>;
  /** What an event is logged with. */
  fields?(random: () => number, user: number, day: number): object;
  /** The first counter began on this day. */
  lateSince?: number;
  outage?: [firstDay: number, endDay: number];
}

/** A user's records, and what a model sees of them at the midnight that opens `TODAY`. */
export function readerOf({ config: values, lateSince, outage }: Omit<Business, 'pages'>) {
  const config = configOf(values);
  const { definitions } = config;
  const reader = createEntryReader(config);
  const without = { ...definitions, counters: definitions.counters.slice(1) };
  const layouts = lateSince ? [layoutOf(without), layoutOf(definitions, at(lateSince))] : undefined;
  const rules = compileRules(definitions, undefined, layouts);
  const gaps = outage ? [{ firstDay: dayOf(at(outage[0])), endDay: dayOf(at(outage[1])), seen: 0 }] : [];
  const summaryOf = (records: object[]) => {
    const profile = emptyProfile(definitions.attributes.length);
    for (const record of records) fold(profile, reader.fromValue({ userId: 'u', ...record }, 1), rules);
    const options = { calendar: new Calendar(gaps), subscriptions: profile.subscriptions };
    return allowForLateCounters(summarize(profile.ledger, at(TODAY), rules, options), rules);
  };
  return { definitions, summaryOf };
}

/** New and old, idle and busy, and most of them unlike their former selves in the last weeks. */
export function populationOf(business: Business, size: number, seed: number) {
  const { pages, fields, outage, lateSince } = business;
  const { definitions, summaryOf } = readerOf(business);
  const late = lateSince ? definitions.counters[0].events : [];
  const users = Array.from({ length: size }, (_, user) => {
    const random = seededRandom(seed, `user ${user}`);
    const pick = <Value>(...values: Value[]) => values[Math.floor(random() * values.length)];
    const [first, turn] = [TODAY - pick(1, 2, 5, 12, 29, 31, 45, 70, 70, 70), TODAY - pick(2, 7, 9, 20, 35)];
    const [pace, since] = [pick(0.05, 0.2, 0.5, 1, 2), pick(0, 0.2, 1, 1, 3)];
    const tastes = Object.entries(pages).map(
      ([page, share], i) => [page, i ? share * pick(0, 0.5, 1, 3) : share] as const,
    );
    const records = [];
    for (let day = first; day < TODAY; day++) {
      if (outage && day >= outage[0] && day < outage[1] && day > first) continue;
      const visits = Math.max(+(day === first), Math.floor(pace * (day < turn ? 1 : since) + random()));
      for (let visit = 0; visit < visits; visit++)
        for (const [i, [page, share]] of tastes.entries())
          for (let left = Math.floor(share + random()); left > 0; left--) {
            if (late.includes(page) && day < lateSince) continue;
            records.push({ ts: at(day, 2 + 3 * visit, i + left * (user % 5)), page, ...fields?.(random, user, day) });
          }
    }
    return { records, summary: summaryOf(records) };
  });
  return { definitions, users };
}
