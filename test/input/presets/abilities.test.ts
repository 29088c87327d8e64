import { describe, expect, it } from 'vitest';
import { configOf, readChunks } from '../support.js';
import { AT, entriesOf } from './samples.js';

const event = { ts: AT, userId: 'u1', page: 'Home' };
const planAt = (path: unknown, more: object) => entriesOf({ ...event, ...more }, { attributes: { plan: path } })[0];
const nested = (levels: number) => `${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`;

describe('a path', () => {
  it.each([
    ['p.plan', { p: '{"plan": "pro"}' }],
    ['p.q.plan', { p: JSON.stringify({ q: '{"plan": "pro"}' }) }],
    ['p.plan', { p: [{ key: 'other', value: 1 }, null, { key: 'plan', value: 'pro' }] }],
    ['p.plan', { p: [{ name: 'plan', value: 'pro' }] }],
    ['p.plan', { p: '[{"key": "plan", "value": {"set_timestamp_micros": 5, "string_value": "pro"}}]' }],
    ['p.plan.string_value', { p: [{ key: 'plan', value: { string_value: 'pro' } }] }],
    ['p.data.1.plan', { p: { data: [{ plan: 'basic' }, { plan: 'pro' }] } }],
    [[{ path: 'a', none: ['(not set)', 0] }, 'b'], { a: '(Not Set)', b: 'pro' }],
    [[{ path: 'a', where: { kind: 'x' } }, { value: 'pro' }], { a: 'basic', kind: 'y' }],
  ])('%j finds the value in %j', (path, more) => {
    expect(planAt(path, more).details.attributes).toEqual({ plan: 'pro' });
  });

  it('keeps the digits of a long id in JSON text, in a list and in a batch', () => {
    const id = '9007199254740993';
    const fields = { userId: 'p.id' };
    const texts = [JSON.stringify(`{"id": ${id}, "note": "\\" ${id}"}`), `[{"key": "id", "value": ${id}}]`];
    for (const p of texts) expect(entriesOf(`{"ts": ${AT}, "page": "Home", "p": ${p}}`, { fields })[0].userId).toBe(id);
    const body = `{"all": [{"ts": ${AT}, "page": "Home", "userId": ${id}}]}`;
    expect(entriesOf(body, { batch: 'all' })[0].userId).toBe(id);
  });

  it('counts broken JSON text as a lost value, and rejects the record if the user was in it', () => {
    expect(planAt('p.plan', { p: "{'plan': 'pro'}" }).details).toMatchObject({ lostValue: true });
    expect(entriesOf({ ...event, p: '{"id": "u' }, { fields: { userId: 'p.id' } })).toMatchObject([
      { reason: 'invalid_json', message: expect.stringContaining('p is ') },
    ]);
  });

  it('holds JSON text to the nesting limit', () => {
    expect(planAt('p.plan', { p: nested(64) }).kind).toBe('event');
    expect(planAt('p.plan', { p: nested(100_000) }).reason).toBe('nested_too_deeply');
  });
});

describe('a batch', () => {
  const values = { preset: 'segment', attributes: { plan: 'context.traits.plan', seats: 'context.traits.seats' } };
  const call = { type: 'page', userId: 'u1', timestamp: AT };

  it('shares its context key by key, and never its message id, and a bad element costs only itself', () => {
    const batch = [{ ...call, context: { traits: { plan: 'pro' } } }, 7, { ...call, timestamp: 'soon' }, call];
    const body = { batch, messageId: 'whole', context: { sessionId: 5, traits: { plan: 'free', seats: 2 } } };
    expect(entriesOf(body, values)).toMatchObject([
      { sessionId: 5, eventId: null, details: { attributes: { plan: 'pro', seats: 2 } } },
      { reason: 'not_an_object' },
      { reason: 'invalid_timestamp', userId: 'u1', raw: expect.stringContaining('"sessionId":5') },
      { sessionId: 5, eventId: null, details: { attributes: { plan: 'free', seats: 2 } } },
    ]);
  });

  it("is not mistaken for a user's event that has such a key, and may be empty", () => {
    expect(entriesOf({ ...call, batch: [call, call] }, values)).toHaveLength(1);
    expect(entriesOf({ batch: [], type: 'batch', sentAt: AT }, values)).toEqual([]);
  });

  it("may be a table's cell", async () => {
    const cells = [[call, call], { sessionId: 5 }].map((cell) => `"${JSON.stringify(cell).replaceAll('"', '""')}"`);
    const entries = await readChunks([Buffer.from(`batch,context\n${cells}\n`)], configOf(values));
    expect(entries).toMatchObject(Array(2).fill({ userId: 'u1', sessionId: 5, line: 2 }));
  });

  it('may be eight times as large as a record, which its elements may not', () => {
    const kindsOf = (message: object) =>
      entriesOf(message, { ...values, maxRecordBytes: 256 }).map(({ kind, reason }) => reason ?? kind);
    const large = { ...call, padding: 'x'.repeat(300) };
    expect(kindsOf({ batch: [call, large, call] })).toEqual(['event', 'record_too_large', 'event']);
    expect([large, { batch: Array(6).fill(large) }].flatMap(kindsOf)).toEqual(['record_too_large', 'record_too_large']);
  });

  it('is rejected whole when it is broken, or would grow past the limit', () => {
    expect(entriesOf(JSON.stringify({ batch: [call] }).slice(0, -1), values)).toMatchObject([
      { reason: 'invalid_json' },
    ]);
    const body = { batch: Array(1000).fill({}), context: { padding: 'x'.repeat(20_000) } };
    expect(entriesOf(body, values)).toMatchObject([{ reason: 'record_too_large', raw: JSON.stringify(body) }]);
  });
});

describe('a duplicate key', () => {
  const keyOf = (more: object) =>
    entriesOf({ ...event, ...more }, { duplicateKey: ['ts', 'page', 'a', 'b'] })[0].eventId;

  it('is equal only when every part is, however each is spelt', () => {
    const key = keyOf({ a: 1, b: 'x' });
    expect(keyOf({ a: '1.0', b: 'x', ts: new Date(AT).toISOString(), page: 'home' })).toBe(key);
    const others = [
      { a: 2 },
      { b: 'X' },
      { ts: AT + 1 },
      { page: 'Help' },
      { b: 'x'.repeat(999) },
      { b: 'x'.repeat(998) },
    ];
    const keys = [key, ...others.map((more) => keyOf({ a: 1, b: 'x', ...more }))];
    keys.push(keyOf({ a: 'p|q', b: 'r' }), keyOf({ a: 'p', b: 'q|r' }));
    expect(new Set(keys).size).toBe(keys.length);
    expect(Math.max(...keys.map(({ length }) => length))).toBeLessThanOrEqual(256);
  });

  it('marks nothing when a part is missing', () => expect(keyOf({ a: 1 })).toBeNull());
});

it.each([
  [{ fields: { userId: { none: 1 } } }, 'fields.userId: expected either a path or a value'],
  [
    { fields: { userId: ['a', { path: 'b', none: {} }] } },
    'fields.userId.1.none: expected either startsWith or sameAs',
  ],
  [{ ignore: [{ why: 'all' }] }, 'ignore.0: expected where or unless'],
  [{ columns: 'a,b,a' }, 'columns: expected no name twice'],
])('the mistake in %j is explained', (values, message) => {
  expect(() => configOf(values)).toThrow(message);
});
