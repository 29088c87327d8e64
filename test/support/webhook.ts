import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export const KEY = Buffer.from('a key of twenty-four b..');
export const webhookSecret = `whsec_${KEY.toString('base64')}`;

export async function receiver(answer: (reply: ServerResponse, count: number) => unknown = (reply) => reply.end()) {
  const requests: { url?: string; headers: IncomingHttpHeaders; body: string }[] = [];
  const server = createServer(async (request, reply) => {
    requests.push({ url: request.url, headers: request.headers, body: await text(request) });
    answer(reply, requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    requests,
    ids: () => requests.map(({ headers }) => headers['webhook-id']),
    flags: { webhook: `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook?token=hush`, webhookSecret },
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}
