import type { FastifyRequest, RouteShorthandOptions } from 'fastify';
import type { Admission, WebhookGate } from './gate.js';
import { UnverifiedBodies } from './unverified-bodies.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** On a route that takes webhooks. */
    admission?: Admission;
  }
}

export const MAX_SOURCE_LENGTH = 256;

/** The route refuses any other, once it is known who asks. */
function sourceOf({ query }: FastifyRequest): string | undefined {
  const { source } = query as { source?: unknown };
  return typeof source === 'string' && source.length <= MAX_SOURCE_LENGTH ? source : undefined;
}

export type WebhookHooks = Pick<RouteShorthandOptions, 'preParsing' | 'preValidation'>;

/** They guard a route in the gate's place: by the headers before the body is read, and then by its signature. */
export function webhookHooks(gate: WebhookGate, maxBodyBytes: number): WebhookHooks {
  const unverified = new UnverifiedBodies(maxBodyBytes);
  return {
    preParsing(request, reply, body, done) {
      request.admission = gate.admit(sourceOf(request), request.headers);
      done(null, request.admission.verify ? unverified.meter(body, reply.raw) : body);
    },
    preValidation(request, _reply, done) {
      request.admission?.verify?.((request.body as Buffer | undefined) ?? Buffer.alloc(0));
      done();
    },
  };
}
