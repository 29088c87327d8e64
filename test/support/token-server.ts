import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export const CLIENT_SECRET = 'very-secret';

/** The kind that a broker with no validator takes. */
export function unsignedJwt(lifeSeconds: number, claims: object = {}) {
  const payload = { sub: 'churnstream', exp: Date.now() / 1000 + lifeSeconds, ...claims };
  return `${[{ alg: 'none' }, payload].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
}

type Asked = { authorization?: string; fields: Record<string, string> };
type Answer = [status: number, body: unknown, headers?: Record<string, string>];

export const granted = (token: string, fields: object = {}): Answer => [200, { access_token: token, ...fields }];

/** A stand-in for an identity provider, on loopback. A test may replace `answer` at any time. */
export async function startTokenServer(answer: (asked: Asked) => Answer) {
  const state = { answer, asked: [] as Asked[] };
  const server = createServer(async (request, response) => {
    const fields = Object.fromEntries(new URLSearchParams(await text(request)));
    const asked = { authorization: request.headers.authorization, fields };
    state.asked.push(asked);
    const [status, body, headers] = state.answer(asked);
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const flags = {
    kafkaSasl: 'oauthbearer',
    kafkaOauthUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}/token`,
    kafkaOauthClientId: 'app',
    kafkaOauthClientSecret: CLIENT_SECRET,
  };
  const close = () => server.close().closeAllConnections();
  return Object.assign(state, { flags, close, [Symbol.dispose]: close });
}
