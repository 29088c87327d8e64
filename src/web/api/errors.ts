import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { ChurnstreamError, ERROR_CODES, type ErrorCode } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';

export const errorSchema = z
  .object({ error: z.object({ code: z.enum(ERROR_CODES), message: z.string() }) })
  .describe('A failure. The code is for programs, and the message names the cause for people.');

export const STATUS_OF: Record<ErrorCode, number> = {
  bad_input: 400,
  bad_setting: 400,
  newer_format: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  rate_limited: 429,
  internal: 500,
  unavailable: 503,
  store_full: 507,
};

export const bodyTooLarge = (maxBodyBytes: number): ChurnstreamError =>
  new ChurnstreamError(
    'too_large',
    `The body is larger than ${maxBodyBytes} bytes. Send it in parts, or raise --max-body-bytes.`,
  );

/** `details` go beside `error` in the body. */
export function sendError(reply: FastifyReply, { code, message }: ChurnstreamError, details?: object): FastifyReply {
  if (code === 'unauthorized') reply.header('www-authenticate', 'Bearer');
  if (code === 'unavailable') reply.header('retry-after', '1');
  return reply
    .code(STATUS_OF[code])
    .type('application/json; charset=utf-8')
    .send({ error: { code, message }, ...details });
}

/** What to tell the client about anything that was thrown. Only our own faults are logged, and by route, not by URL. */
export function explain(error: unknown, { request }: FastifyReply, logger: Logger): ChurnstreamError {
  if (error instanceof ChurnstreamError) return error;
  const { code, statusCode = 500, message } = error as Error & { code?: string; statusCode?: number };
  if (code === 'FST_ERR_CTP_BODY_TOO_LARGE') return bodyTooLarge(request.routeOptions.bodyLimit);
  if (code === 'FST_ERR_BAD_URL')
    return new ChurnstreamError('bad_input', 'The path is not valid percent-encoded UTF-8. Write % as %25.');
  if (statusCode < 500) return new ChurnstreamError('bad_input', message);
  logger.error({ err: error, method: request.method, route: request.routeOptions.url }, 'A request failed');
  return new ChurnstreamError('internal', "Something went wrong in churnstream. The server's log has the details.");
}

/** For what Node's parser refuses before there is a request to reply to. */
export function refuseConnection({ code }: { code?: string }, socket: Socket): void {
  const [status, error] =
    code === 'HPE_HEADER_OVERFLOW'
      ? [431, { code: 'too_large', message: 'The URL and headers are too large' }]
      : code === 'ERR_HTTP_REQUEST_TIMEOUT'
        ? [408, { code: 'bad_input', message: 'The request took too long to arrive' }]
        : [400, { code: 'bad_input', message: 'The request is not valid HTTP' }];
  const body = JSON.stringify({ error });
  const headers = `content-type: application/json\r\ncontent-length: ${body.length}\r\nconnection: close`;
  if (socket.writable) socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`);
  socket.destroy();
}
