import { describe, expect, it } from 'vitest';
import { SPARKIFY } from '../../src/core/business/sparkify.js';
import { configOf, readJson, readRecord, T0 } from './support.js';

const counter = (name: string, more = {}) => ({ counters: [{ name, events: 'Skip', ...more }] });

describe('input settings', () => {
  it('default to Sparkify', () => {
    expect(configOf().definitions).toEqual(SPARKIFY);
  });

  it("add counters and ratios to the preset's, with the preset's spelling of pages", () => {
    const { definitions } = configOf({
      counters: [{ name: 'plays', events: ['next song', 'Replay'], sum: 'cost' }],
      ratios: '[{"name":"cost_per_song","numerator":"plays","denominator":"songs"}]',
      windows: '30d,1,30',
    });
    expect(definitions.counters.slice(SPARKIFY.counters.length)).toMatchObject([{ events: ['NextSong', 'Replay'] }]);
    expect(definitions.ratios).toHaveLength(SPARKIFY.ratios.length + 1);
    expect(definitions.windowsDays).toEqual([1, 30]);
    expect(readRecord({ cost: '1,5', length: 2 }, counter('costs', { sum: 'cost' })).amounts).toEqual([2, 1.5]);
  });

  it.each([
    [{ preset: 'matomo' }, 'preset: expected one of sparkify, eventsim, segment'],
    [{ fields: { user: 'id' } }, 'fields.user: expected one of ts, userId'],
    [{ fields: { userId: 3 } }, 'fields.userId: expected a name or a list'],
    [{ events: { play: 'NextSnog' } }, 'events.play: expected one of'],
    [{ churnEvents: [] }, 'churnEvents: expected at least one'],
    [counter('Skips'), 'counters.0.name: expected a snake_case'],
    [counter('skips_7d'), 'counters.0.name: expected a name that does not end like a window'],
    ...['songs', 'tenure_days', 'churned'].map((name) => [counter(name), `counters.0.name: "${name}" is taken`]),
    [counter('skips', { event: 'x' }), 'counters.0: event is not a key'],
    [counter('skips', { sum: 'ts' }), 'counters.0.sum: expected a field that holds an amount'],
    [{ ratios: [{ name: 'r', numerator: 'songs', denominator: 'x' }] }, 'ratios.0.denominator: expected one of events'],
    [{ churnEvents: [{ event: 'x', when: {} }] }, 'churnEvents.0: when is not a key'],
    [{ churnEvents: [{ event: 'x', where: { a: [] } }] }, 'churnEvents.0.where.a: expected at least one value'],
    [{ timeZone: 'Berlin' }, 'timeZone: expected a zone'],
    [{ attributes: { songs: 'x' } }, 'attributes.songs: "songs" is taken'],
    [{ attributes: { 'a=b': 'x' } }, 'attributes.a=b: expected a name'],
    [{ attributes: { plan: 'x' }, revenue: 'mrr' }, 'revenue: expected the name of an attribute (plan)'],
    [{ sources: [{ kind: 'users' }] }, 'sources.0.match: expected a name'],
    [
      { sources: [{ match: 'a', kind: 'users', fields: { page: 'x' } }] },
      'sources.0.fields.page: expected one of userId, ts',
    ],
    [{ sources: [{ match: 'a', kind: 'users', churnEvents: ['x'] }] }, 'sources.0.churnEvents: a source of kind users'],
    [{ sources: [{ match: 'a', renewalGrace: '1d' }] }, 'sources.0: renewalGrace is not a key'],
    [{ windows: '36h' }, 'windows.0: expected whole days'],
    [{ sessionGap: 30 }, 'sessionGap: expected a duration'],
    [{ sessionIdGap: '0s' }, 'sessionIdGap: expected more than 0s'],
    [{ encoding: 'klingon' }, 'encoding: expected an encoding'],
  ])('explain the mistake in %j', (values, message) => {
    expect(() => configOf(values)).toThrow(message);
  });

  it('read Segment calls', () => {
    const values = { preset: 'segment', counters: [{ name: 'spend', events: 'Order Completed', sum: 'revenue' }] };
    const call = { type: 'track', event: 'order completed', messageId: 'm', timestamp: new Date(T0), anonymousId: 'a' };
    const known = { ...call, userId: 'u', properties: { revenue: 9.5, session_id: 3 } };
    expect(readJson(JSON.stringify(known), values)).toMatchObject({
      ...{ ts: T0, userId: 'u', page: 'Order Completed', sessionId: 3, eventId: 'm', amounts: [9.5] },
    });
    expect(readJson(JSON.stringify({ ...known, type: 'page', event: undefined }), values).page).toBe('page');
    expect(readJson(JSON.stringify(call), values).kind).toBe('anonymous');
  });

  it.each([
    [{ duration: 3, auth: 'Logged In', level: 'free' }, 'NextSong'],
    [{ success: false, level: 'free' }, 'Login'],
    [{ auth: 'Logged In', level: 'free' }, 'Submit Upgrade'],
    [{ auth: 'Logged In', level: 'paid' }, 'Submit Downgrade'],
    [{ level: 'paid' }, undefined],
  ])("name the page of eventsim's %j", (record, page) => {
    expect(readRecord({ ...record, page: undefined }, { preset: 'eventsim' }).page).toBe(page);
  });
});
