import { type IncomingHttpHeaders, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { afterAll, expect } from 'vitest';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { Engine } from '../../../src/engine/engine.js';
import { createEntryReader } from '../../../src/input/entry-reader.js';
import { inputConfigOf, inputSettings } from '../../../src/input/settings.js';
import { MemoryStore } from '../../../src/store/memory.js';
import { resolveSettings } from '../../../src/support/settings/resolve.js';
import { DAY_MS } from '../../../src/support/time.js';
import { openApiDocument, startServer } from '../../../src/web/api/server.js';
import { serverSettings } from '../../../src/web/api/settings.js';

export const START = Date.UTC(2018, 9, 1);

export const event = (userId, fields = {}) => ({ ts: START, userId, page: 'NextSong', ...fields });

const simulatedLog = (users: number, days: number) =>
  [...simulate({ users, days, seed: 1 })].map((record) => JSON.stringify(record)).join('\n');

const document = openApiDocument();
const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, 'api');

/** The operations that have answered with success in this test file. */
export const succeeded = new Set<string>();

/** Every reply in these tests must be one that the OpenAPI document lists, and must fit its schema. */
function expectDocumented(method: string, url: string, { status, type, body }) {
  const path = Object.keys(document.paths).find(
    (template) =>
      document.paths[template][method] && new RegExp(`^${template.replace(/\{\w+\}/, '[^/]+')}(\\?|$)`).test(url),
  );
  if (!path) return;
  const { responses, operationId } = document.paths[path][method];
  expect(Object.keys(responses)).toContain(status === 500 ? 'default' : String(status));
  if (status < 300) succeeded.add(operationId);
  if (status === 204) return;
  const pointer = ['paths', path, method, 'responses', status === 500 ? 'default' : status, 'content', type, 'schema'];
  const escaped = pointer.map((part) => encodeURIComponent(String(part).replaceAll('/', '~1')));
  const validate = ajv.getSchema(`api#/${escaped.join('/')}`);
  expect(validate(body) ? [] : validate.errors).toEqual([]);
}

/** Not `fetch`, which will not send every header or path as it is given. */
export function clientOf(url: string) {
  const { hostname, port } = new URL(url);
  return async (line: string, sent?: unknown, headers: IncomingHttpHeaders = {}) => {
    const [method, path] = line.split(' ');
    const payload = typeof sent === 'object' && !Buffer.isBuffer(sent) ? JSON.stringify(sent) : sent;
    const response = await new Promise((resolve, reject) => {
      request({ hostname, port, method, path, headers }, resolve).on('error', reject).end(payload);
    });
    const bytes = await buffer(response);
    const type = response.headers['content-type']?.split(';')[0];
    const body = type === 'application/json' ? JSON.parse(bytes.toString()) : bytes.toString();
    const reply = { status: response.statusCode, headers: response.headers, type, body, bytes };
    expectDocumented(method.toLowerCase(), path, reply);
    return reply;
  };
}

const servers = [];
afterAll(() => Promise.all(servers.map((server) => server.close())));

/** A server on a free loopback port. The test plays the background work, through `engine` and `pipeline`. */
export async function serve(flags = {}, { store = new MemoryStore(), start = startServer, input = {} } = {}) {
  const config = inputConfigOf(resolveSettings(inputSettings, { flags: input }));
  const engine = await Engine.open(store, { definitions: config.definitions });
  const logs = [];
  const log = (details, message) => logs.push({ ...details, message });
  const pipeline = {
    current: { ready: true, problem: null, partitions: null },
    wakes: 0,
    report: null,
    status: () => pipeline.current,
    wake: () => pipeline.wakes++,
    onTiming(listener) {
      pipeline.report = listener;
    },
  };
  const server = await start({
    engine,
    reader: createEntryReader(config),
    settings: resolveSettings(serverSettings, { flags: { port: 0, ...flags } }),
    logger: { info: log, warn: log, error: log },
    pipeline,
  });
  servers.push(server);
  return { ...server, call: clientOf(server.url), engine, store, pipeline, logs };
}

/** Sends a simulated log and closes its days, which leaves a trained model. */
export async function train({ call, engine }, users = 120, days = 24) {
  const { body } = await call('POST /v1/events', simulatedLog(users, days));
  await engine.advanceTo(START + days * DAY_MS);
  return body;
}

/** From each series, as it is written, to its value. */
export function parseMetrics(text: string): Record<string, number> {
  const lines = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(lines.map((line) => [line.replace(/ \S+$/, ''), Number(line.split(' ').at(-1))]));
}
