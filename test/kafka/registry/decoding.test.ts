import avsc from 'avsc';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { Budget } from '../../../src/kafka/registry/decoding.js';
import { frameLength, schemaIdOf } from '../../../src/kafka/registry/frames.js';
import { converterFor } from '../../../src/kafka/registry/logical-types.js';
import { framed, recordedMessage, registryOf, startRegistry } from './stand-in.js';

const standIn = await startRegistry();
afterAll(() => standIn[Symbol.dispose]());
const registry = registryOf({ schemaRegistry: standIn.url });

async function decode(message: Buffer) {
  const id = schemaIdOf(message);
  if (!registry.get(id)) await registry.load(id);
  const schema = registry.get(id);
  if (schema instanceof Error) throw schema;
  const [body, budget] = [message.subarray(frameLength(message)), new Budget({ maxBytes: 1 << 20, maxNesting: 64 })];
  return 'decode' in schema ? schema.decode(body, budget) : schema.revive(JSON.parse(`${body}`), budget);
}

const recordOf = (name: string, fields: object) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const long = (value: number) => [...avsc.Type.forSchema('long').toBuffer(value)];
const avro = (schema: unknown, body: number[] | Buffer) => decode(framed(standIn.add(schema), body));
const proto = (text: string, body: number[]) => decode(framed(standIn.add(text, 'PROTOBUF'), [0, ...body]));

describe('Avro', () => {
  it('gives logical types, unions and long numbers as they were meant', async () => {
    expect(await decode(recordedMessage('avro-types'))).toEqual({
      timestamp_millis: '2024-03-01T12:00:00.005Z',
      timestamp_micros: '2024-03-01T12:00:00.000005Z',
      timestamp_nanos: '2024-03-01T12:00:00.000000005Z',
      local_timestamp_millis: '2024-03-01T12:00:00.005',
      local_timestamp_micros: '2024-03-01T12:00:00.000005',
      local_timestamp_nanos: '2024-03-01T12:00:00.000000005',
      day: '2024-03-01',
      price: '-0.05',
      id: '00000000-0000-0000-0000-000000000007',
      either: { share: 9.99 },
      tags: { a: ['-9223372036854775808', 1] },
    });
  });

  it('follows references of references', async () => {
    expect(await decode(recordedMessage('avro-references'))).toEqual({ user: { id: 'ann', plan: { name: 'pro' } } });
  });

  it("knows Connect's and Debezium's names, also where a type is used again", async () => {
    const decimal = {
      ...recordOf('VariableScaleDecimal', { scale: 'int', value: 'bytes' }),
      namespace: 'io.debezium.data',
    };
    const row = recordOf('Value', {
      day: ['null', { type: 'int', 'connect.name': 'io.debezium.time.Date' }],
      at: { type: 'long', 'connect.name': 'io.debezium.time.MicroTimestamp' },
      free: { ...decimal, 'connect.name': 'io.debezium.data.VariableScaleDecimal' },
    });
    const schema = recordOf('shop.Envelope', { before: ['null', row], after: ['null', 'Value'] });
    const body = [0, 2, 2, ...long(19783), ...long(1709294400000001), 4, 2, 15];
    const after = { day: '2024-03-01', at: '2024-03-01T12:00:00.000001', free: '0.15' };
    expect(await avro(schema, body)).toEqual({ before: null, after });
    expect(converterFor('io.debezium.time.MicroTimestamp', null)('9223372036825200000')).toBe('infinity');
    expect(converterFor('timestamp-micros', null)(-1)).toBe('1969-12-31T23:59:59.999999Z');
  });

  it('reads what avsc writes', async () => {
    const schema = recordOf('a.Node', {
      whole: { type: 'array', items: 'long' },
      texts: { type: 'map', values: ['null', 'string', 'double', 'boolean'] },
      kind: { type: 'enum', name: 'Kind', symbols: ['A', 'B'] },
      next: ['null', 'Node'],
    });
    const [id, type] = [standIn.add(schema), avsc.Type.forSchema(schema as avsc.Schema)];
    const { node } = fc.letrec((tie) => ({
      node: fc.record({
        whole: fc.array(fc.integer({ min: -(2 ** 52) + 1, max: 2 ** 52 - 1 })),
        texts: fc.dictionary(
          fc.stringMatching(/^[a-zé]*$/),
          fc.oneof(fc.constant(null), fc.string({ unit: 'grapheme' }), fc.double(), fc.boolean()),
        ),
        kind: fc.constantFrom('A', 'B'),
        next: fc.option(tie('node'), { maxDepth: 3 }),
      }),
    }));
    await fc.assert(
      fc.asyncProperty(node, async (value) => {
        expect(await decode(framed(id, type.toBuffer(value)))).toEqual(value);
      }),
    );
    // A block may also give its size in bytes.
    expect(await avro({ type: 'array', items: 'int' }, [3, 4, 2, 4, 2, 6, 0])).toEqual([1, 2, 3]);
  });

  const nulls = { type: 'array', items: 'null' };
  const longSymbol = { type: 'array', items: { type: 'enum', name: 'E', symbols: ['x'.repeat(100_000)] } };
  it.each([
    ['endless nulls', nulls, long(2 ** 40), /larger than 1048576 bytes/],
    [
      'lists of many nulls',
      { type: 'array', items: nulls },
      [
        8,
        ...Array(4)
          .fill([...long(2e5), 0])
          .flat(),
      ],
      /larger/,
    ],
    ['a long symbol many times', longSymbol, [40, ...Array(21).fill(0)], /larger than/],
    ['a record that always holds itself', recordOf('R', { self: 'R' }), [], /nested more than 64 levels/],
    ['text longer than the message', '"string"', long(2 ** 40), /ends too soon/],
    ['a negative length', '"bytes"', long(-3), /ends too soon/],
    ['an endless number', '"long"', Array(20).fill(0xff), /number is too long/],
    ['a branch that is not there', ['null', 'int'], [4], /no such choice/],
    ['bytes left over', '"int"', [2, 2], /1 bytes are left over/],
    ['an undefined type', recordOf('R', { a: 'Gone' }), [], /cannot be used: the type "Gone" is not defined/],
    ['a schema that is no JSON', '{', [], /cannot be used/],
    ['a bottomless schema', `${'{"type":'.repeat(1e5)}"int"${'}'.repeat(1e5)}`, [], /cannot be used/],
  ])('refuses %s', (_, schema, body, message) => expect(avro(schema, body)).rejects.toThrow(message));

  it('runs no name as code, and changes no prototype', async () => {
    const code = 'a = (globalThis.ran = true); //';
    const polluting = recordOf('P', { polluted: 'boolean' });
    const schema = recordOf(code, { [code]: 'int', ['__proto__']: polluting, map: { type: 'map', values: 'P' } });
    const value = await avro(schema, [2, 1, 2, 18, ...Buffer.from('__proto__'), 1, 0]);
    expect(value).toStrictEqual({ [code]: 1, map: {} });
    expect([value.polluted, value.map.polluted, globalThis.ran]).toEqual([undefined, undefined, undefined]);
  });
});

describe('Protobuf', () => {
  it.each(['protobuf-types', 'protobuf-types-text'])('reads a nested message with imports: %s', async (name) => {
    expect(await decode(recordedMessage(name))).toStrictEqual({
      user: { id: '18446744073709551615', plan: 'PRO' },
      wrapped: 0,
      properties: { plan: 'pro', seats: [2, null] },
      day: '2024-03-01',
      price: '9.99',
      steps: [-1, 300],
      totals: { a: '-9007199254740993' },
      is_paid: false,
      share: 9.99,
    });
  });

  it("names an enum's default, which is not on the wire", async () => {
    const event = { user_id: 'eve', ts: '2024-03-01T12:00:00.000Z', page: 'NextSong' };
    expect(await decode(recordedMessage('protobuf'))).toEqual(event);
  });

  it('passes over unknown fields, and gives proto2 and editions only the defaults that they declare', async () => {
    const old = 'message M { optional int32 a = 1; optional string b = 2 [default = "x"]; repeated int32 c = 3; }';
    expect(await proto(old, [0x18, 1, 0x22, 1, 0, 0x18, 2])).toStrictEqual({ b: 'x', c: [1, 2] });
    const edition = 'edition = "2023"; message M { int32 a = 1; int32 b = 2 [features.field_presence = IMPLICIT]; }';
    expect(await proto(edition, [])).toStrictEqual({ b: 0 });
  });

  it("reads a schema in the style of Connect's converter", async () => {
    const text = `syntax = "proto3"; package a.b; import "confluent/meta.proto";
      message Envelope {
        Value after = 1; repeated TagsEntry tags = 2; google.type.TimeOfDay at = 3;
        message Value { int32 n = 1 [(confluent.field_meta) = { params: [{ key: "connect.type", value: "int16" }] }]; }
        message TagsEntry { option map_entry = true; string key = 1; string value = 2; }
      }`;
    const body = [0x0a, 2, 8, 7, 0x12, 3, 0x0a, 1, 0x6b, 0x1a, 0];
    expect(await proto(text, body)).toStrictEqual({ after: { n: 7 }, tags: { k: '' } });
  });

  const self = 'syntax = "proto3"; message M { M self = 1; repeated M many = 2; int32 a_number_with_a_name = 3; }';
  const nested = (levels: number) => (levels === 0 ? [] : [0x0a, ...lengthOf(nested(levels - 1))]);
  const lengthOf = (body: number[]) => [...(body.length < 128 ? [body.length] : [body.length | 128, 1]), ...body];
  it.each([
    ['deep nesting', self, nested(65), /nested more than 64 levels/],
    ['empty messages that grow by their defaults', self, Array(50_000).fill([0x12, 0]).flat(), /larger than/],
    ['a part longer than the message', self, [0x0a, 100], /ends too soon/],
    ['a field of another type', self, [0x08, 1], /"self" holds a value of another type/],
    ['an undefined type', 'message M { optional Gone a = 1; }', [], /cannot be used: the type "Gone" is not defined/],
    ['too many fields', `message M { option a = "["; ${'optional int32 a = 1;'.repeat(3001)} }`, [], /of 3000 fields/],
    ['a file with no message', 'enum E { A = 0; }', [], /no message at position 0/],
    ['code for a name', 'message M { optional int32 a=(globalThis.ran=1) = 1; }', [], /cannot be used/],
  ])('refuses %s', (_, text, body, message) => expect(proto(text, body)).rejects.toThrow(message));

  it('takes the names of built-in properties as plain names', async () => {
    const text =
      'syntax = "proto3"; message M { int32 constructor = 1; map<string, M> toString = 2; M __proto__ = 3; }';
    const body = [8, 1, 0x12, 13, 0x0a, 9, ...Buffer.from('__proto__'), 0x12, 0, 0x1a, 0];
    const value = await proto(text, body);
    expect(JSON.stringify(value)).toBe('{"constructor":1,"toString":{}}');
    expect([value, value.toString].map(Object.getPrototypeOf)).toEqual([Object.prototype, Object.prototype]);
  });
});

describe('JSON Schema', () => {
  it("finds Connect's types through references and alternatives", async () => {
    expect(await decode(recordedMessage('json-references'))).toMatchObject({ after: { day: '2024-03-01' } });
  });

  it('is not caught in a part that refers to itself', async () => {
    const days = { items: { $ref: '#/$defs/day' } };
    const day = { anyOf: [{ $ref: '#/$defs/day' }, { title: 'org.apache.kafka.connect.data.Date' }] };
    const id = standIn.add({ allOf: [{ $ref: '#' }], properties: { days }, $defs: { day } }, 'JSON');
    expect(await decode(framed(id, '{"days":[1,null],"n":1}'))).toEqual({ days: ['1970-01-02', null], n: 1 });
  });
});
