import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileRules, type Rules } from '../../../src/core/business/rules.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import type { Event } from '../../../src/core/events/entry.js';
import { featuresOf, readFeatures } from '../../../src/core/features/catalog.js';
import { summarize } from '../../../src/core/features/summary.js';
import { readProfile, writeProfile } from '../../../src/core/profile/codec.js';
import { compact } from '../../../src/core/profile/compact.js';
import { fold } from '../../../src/core/profile/fold.js';
import { mergeProfile } from '../../../src/core/profile/merge.js';
import { emptyProfile, type Profile } from '../../../src/core/profile/profile.js';
import { viewHistory } from '../../../src/engine/queries/user.js';
import { ByteReader, ByteWriter } from '../../../src/support/bytes.js';
import { dayOf, MINUTE_MS } from '../../../src/support/time.js';
import { Driver } from '../../support/driver.js';
import { at, event } from '../../support/events.js';
import { naiveFeatures, rounded } from './naive.js';

const withGap = (minutes: number) => ({ ...SPARKIFY, sessionIdGapMs: minutes * MINUTE_MS });
const inSession = (...minutes: number[]) =>
  minutes.map((minute) => event('u', at(0, 0, minute), 'Home', { sessionId: 's' }));

function profileOf(events: Event[], rules: Rules) {
  const profile = emptyProfile();
  for (const each of events) fold(profile, each, rules);
  return profile;
}

function featuresAt({ ledger }: Profile, asOf: number, rules: Rules) {
  const summary = summarize(ledger, asOf, rules);
  return summary && { churned: 0, ...readFeatures(featuresOf(SPARKIFY), summary) };
}

// On a grid of 15 minutes around three midnights, so that bridges and pauses of exactly one gap are common.
const anyEvents = fc.array(
  fc
    .tuple(
      fc.integer({ min: 1, max: 3 }),
      fc.integer({ min: -12, max: 12 }),
      fc.constantFrom(0, 0, 0, 1),
      fc.constantFrom(null, 7, 7, 'b'),
    )
    .map(([day, quarters, ms, sessionId]) => event('u', at(day, 0, 15 * quarters) + ms, 'Home', { sessionId })),
  { minLength: 1, maxLength: 120, size: 'max' },
);

describe.each([1, 15, 30, 45, 120, 1440, 2880])('with a gap of %i minutes for sessions with an id', (minutes) => {
  const rules = compileRules(withGap(minutes));

  it('features equal a naive implementation in any order, merged from an alias, rolled up and stored', () => {
    const property = fc.property(anyEvents, fc.nat(120), fc.nat(4), (events, split, cut) => {
      const naive = (asOf: number) => rounded(naiveFeatures(events, asOf, minutes * MINUTE_MS));
      const merged = profileOf(events.slice(0, split), rules);
      mergeProfile(merged, profileOf(events.slice(split), rules), rules);
      const inTimeOrder = events.toSorted((a, b) => a.ts - b.ts);
      for (const profile of [profileOf(events, rules), merged]) {
        expect(profile.ledger.days).toEqual(profileOf(inTimeOrder, rules).ledger.days);
        expect(rounded(featuresAt(profile, at(2), rules))).toEqual(naive(at(2)));
        compact(profile, dayOf(at(cut)), rules);
        const out = new ByteWriter();
        writeProfile(out, profile, rules);
        const stored = readProfile(new ByteReader(out.finish()), rules);
        expect(rounded(featuresAt(stored, at(40), rules))).toEqual(naive(at(40)));
      }
    });
    fc.assert(property, { seed: minutes, numRuns: 30 });
  });
});

describe('a session with an id and a gap of an hour', () => {
  const rules = compileRules(withGap(60), 2);
  const sessions = (minutes: number[]) => featuresAt(profileOf(inSession(...minutes), rules), at(9), rules)?.sessions;

  it.each([
    ['goes on over exactly one gap', [0, 60], 1],
    ['splits after a longer pause', [0, 61], 2],
    ['is joined by an event between its parts', [0, 120, 60], 1],
    ['goes on over midnight', [1410, 1470], 1],
    ['splits over midnight', [1410, 1471], 2],
    ['counts towards the daily limit as one once it is joined', [0, 120, 60, 600], 2],
  ])('%s', (_, minutes, expected) => {
    expect([sessions(minutes), sessions(minutes.toReversed())]).toEqual([expected, expected]);
  });

  it('is closed an hour after each of its parts, and the store refuses another gap', async () => {
    const driver = await Driver.open({ definitions: withGap(60) });
    await driver.replay(inSession(0, 10, 300, 310));
    expect((await viewHistory(driver.engine, 'u'))?.sessions.map(({ open }) => open).sort()).toEqual([false, true]);
    await expect(Driver.open({ definitions: withGap(30) }, driver.store)).rejects.toThrow(
      'built with sessionIdGap = "60m", but the setting is now "30m"',
    );
  });
});
