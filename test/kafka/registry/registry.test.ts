import { afterEach, describe, expect, it, vi } from 'vitest';
import { testCertificate } from '../../../scripts/services/certificate.js';
import { Unreadable } from '../../../src/kafka/registry/decoding.js';
import { registryOf, startRegistry } from './stand-in.js';

const basic = (login: string) => `Basic ${Buffer.from(login).toString('base64')}`;
const withLogin = (url: string) => url.replace('//', '//key:s3cret%2F+@');
afterEach(() => void vi.useRealTimers());

function letTimePass(ms: number) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms });
}

describe('the registry', () => {
  it('logs in with the address or the settings, and asks once for a schema', async () => {
    using standIn = await startRegistry();
    const schemaRegistry = `${withLogin(standIn.url)}/`;
    const registry = registryOf({ schemaRegistry });
    await Promise.all([registry.load(1), registry.load(1)]);
    letTimePass(3_600_000);
    expect(registry.get(1)).toMatchObject({ format: 'Avro' });
    await registryOf({ schemaRegistry, schemaRegistryUsername: 'é', schemaRegistryPassword: 'b' }).load(2);
    expect(standIn.requests).toEqual([
      { path: '/schemas/ids/1', authorization: basic('key:s3cret/+') },
      { path: '/schemas/ids/2', authorization: basic('é:b') },
    ]);
  });

  it.each([
    [{ schemaRegistry: 'registry:8081' }, /expected one http/],
    [{ schemaRegistry: 'https://key:123/s3cret@127.0.0.1' }, /percent-encoded$/],
    [{ schemaRegistry: 'http://127.0.0.1,http://127.0.0.2' }, /expected one http/],
    [{ schemaRegistry: 'http://s3cret@127.0.0.1' }, /go together/],
    [{ schemaRegistryPassword: 's3cret' }, /need --schema-registry/],
    [{ schemaRegistry: 'http://127.0.0.1', schemaRegistryCa: 'package.json' }, /needs an https/],
    [{ schemaRegistry: 'https://127.0.0.1', schemaRegistryCa: 'package.json' }, /Cannot use --schema-registry-ca/],
  ])('refuses %o', (flags, message) => {
    expect(() => registryOf(flags)).toThrow(message);
    expect(() => registryOf(flags)).not.toThrow('s3cret');
  });

  it('trusts a private authority only when told to', async () => {
    const { cert, key, certFile } = await testCertificate();
    using standIn = await startRegistry({ cert, key });
    const schemaRegistry = withLogin(standIn.url);
    await expect(registryOf({ schemaRegistry }).load(1)).rejects.toThrow(/self-signed.*--schema-registry-ca/);
    expect(standIn.requests).toEqual([]);
    await registryOf({ schemaRegistry, schemaRegistryCa: certFile }).load(1);
    expect(standIn.requests).toHaveLength(1);
  });

  const answer = (status: number, body?: string) => (request, reply) =>
    reply.writeHead(status, { location: '/elsewhere' }).end(body ?? `{"message":"${request.headers.authorization}"}`);
  it.each([
    ['500', answer(500), /is unavailable: it answered HTTP 500/],
    ['429', answer(429), /is unavailable: it answered HTTP 429/],
    ['401', answer(401), /refused the login with HTTP 401. Check --schema-registry-username/],
    ['403', answer(403), /refused the login/],
    ['a redirect', answer(307), /Redirects are not followed/],
    ['a web page', answer(200, '<html>'), /does not answer like one \(HTTP 200\)/],
    ["a wrong path's 404", answer(404, '{"error_code":404}'), /does not answer like one \(HTTP 404\)/],
    ['a huge reply', answer(200, ' '.repeat(5 << 20)), /larger than 4 MB/],
    ['a hang-up', (request) => request.socket.destroy(), /is unavailable: socket hang up/],
    ['half a reply', (_, reply) => reply.write('{', () => reply.destroy()), /is unavailable: aborted/],
  ])('waits after %s, and tells no secret', async (_, instead, message) => {
    using standIn = await startRegistry();
    standIn.state.instead = instead;
    const registry = registryOf({ schemaRegistry: withLogin(standIn.url) });
    const error = await registry.load(1).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.message).toContain(`The Schema Registry at ${standIn.url} `);
    expect(error.message).not.toMatch(/s3cret|Basic/);
    expect([registry.get(1), standIn.requests.length]).toEqual([undefined, 1]);
    standIn.state.instead = null;
    letTimePass(2000);
    await registry.load(1);
    expect(registry.get(1)).toMatchObject({ format: 'Avro' });
  });

  it('remembers for a while that a schema or a reference is missing', async () => {
    using standIn = await startRegistry();
    const registry = registryOf({ schemaRegistry: standIn.url });
    const broken = standIn.add('"int"', 'AVRO', [5]);
    await Promise.all([999, broken].map((id) => registry.load(id)));
    expect(registry.get(999)).toMatchObject({
      fault: 'unknown_schema',
      message: expect.stringContaining('no schema 999'),
    });
    expect((registry.get(broken) as Error).message).toMatch(/has no version 1 of "5", which schema 1001 refers to/);
    letTimePass(31_000);
    expect(registry.get(999)).toBeUndefined();
  });

  it('takes a GUID as unknown to a registry that has none', async () => {
    using standIn = await startRegistry();
    const registry = registryOf({ schemaRegistry: standIn.url });
    standIn.replies['/schemas/guids/g'] = { status: 404, body: { error_code: 0 } };
    await expect(registry.load('g')).rejects.toThrow('does not answer like one');
    standIn.replies['/schemas/types'] = { status: 200, body: ['AVRO'] };
    letTimePass(2000);
    await registry.load('g');
    expect(registry.get('g')).toMatchObject({ fault: 'unknown_schema' });
  });

  it('ends a cycle of references, and refuses too many', async () => {
    using standIn = await startRegistry();
    const registry = registryOf({ schemaRegistry: standIn.url });
    const cyclic = standIn.add('"int"', 'AVRO', [standIn.add('"int"', 'AVRO', [1002])]);
    await registry.load(cyclic);
    expect([registry.get(cyclic) instanceof Unreadable, standIn.requests.length]).toEqual([false, 3]);
    let last = cyclic;
    for (let i = 0; i < 201; i++) last = standIn.add('"int"', 'AVRO', [last]);
    await registry.load(last);
    expect((registry.get(last) as Error).message).toMatch(/more than 200 references/);
  });

  it('forgets the oldest schemas when it holds too many', async () => {
    using standIn = await startRegistry();
    const registry = registryOf({ schemaRegistry: standIn.url });
    await registry.load(1);
    for (let id = -1; id > -2000; id--) await registry.load(id);
    expect(registry.get(1)).toBeDefined();
    for (const id of [-2000, -2001]) await registry.load(id);
    expect([registry.get(1), standIn.requests.length]).toEqual([undefined, 1]);
  });
});
