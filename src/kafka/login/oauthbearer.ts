import type { AuthenticationProviderArgs, Mechanism } from 'kafkajs';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { TokenLogin } from './login.js';

const SEPARATOR = '\x01';
const LENGTH_BYTES = 4;
/** A new connection may log in as someone else, but an old one may not. */
const OTHER_PRINCIPAL = /Cannot change principals/;
/** Amazon MSK starts with the request's id, which would make every retry a new line in the log. */
const REQUEST_ID = /^\[[\w-]+\]: /;

/** Returns the broker's answer, which is empty if it is content. */
async function say({ saslAuthenticate }: AuthenticationProviderArgs, message: string): Promise<string> {
  const bytes = Buffer.concat([Buffer.alloc(LENGTH_BYTES), Buffer.from(message)]);
  bytes.writeInt32BE(bytes.length - LENGTH_BYTES);
  const answer = await saslAuthenticate<string>({
    request: { encode: () => bytes },
    response: { decode: (reply) => reply, parse: (reply) => reply.subarray(LENGTH_BYTES).toString() },
  });
  return answer ?? '';
}

async function logIn({ tokens, extensions }: TokenLogin, broker: AuthenticationProviderArgs): Promise<void> {
  const token = await tokens.get();
  const message = ['n,,', `auth=Bearer ${token}`, ...extensions, '', ''].join(SEPARATOR);
  const objection = await say(broker, message).catch((error: Error & { type?: string }) => {
    if (error.type !== 'SASL_AUTHENTICATION_FAILED') throw error;
    return messageOf(error);
  });
  if (!objection) return tokens.accepted();
  tokens.refused(token);
  const { name, remedy } = tokens.source;
  const cause = objection.replaceAll(token, 'TOKEN').replace(REQUEST_ID, '').slice(0, 300);
  const refusal = `Kafka at ${broker.host}:${broker.port} refused the token from ${name}: ${cause}`;
  throw OTHER_PRINCIPAL.test(cause)
    ? new ChurnstreamError('unavailable', `${refusal}. Connecting afresh.`)
    : new ChurnstreamError('bad_setting', `${refusal}. ${remedy}.`);
}

/**
 * SASL OAUTHBEARER, as in RFC 7628. kafkajs's own never reads the answer, so it takes a refused token for a login and
 * reports only that the connection was closed. After `onFailure` the connection is of no more use.
 */
export function oauthBearer(login: TokenLogin, onFailure: (error: ChurnstreamError) => void): Mechanism {
  return {
    mechanism: login.mechanism,
    authenticationProvider: (broker) => ({
      authenticate: () =>
        logIn(login, broker).catch((error: unknown) => {
          if (error instanceof ChurnstreamError) onFailure(error);
          throw error;
        }),
    }),
  };
}
