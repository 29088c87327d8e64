import { ChurnstreamError, messageOf } from '../support/errors.js';
import type { KafkaAccess } from './settings.js';

interface KafkaError extends Error {
  type?: string;
  errors?: unknown[];
}

/** kafkajs wraps an error once for each layer that retried it. */
function rootOf(error: unknown): KafkaError {
  const inner = (error as KafkaError).cause ?? (error as KafkaError).errors?.[0];
  return inner instanceof Error ? rootOf(inner) : (error as KafkaError);
}

/** The protocol's name for an error that a broker answered with, such as `MESSAGE_TOO_LARGE`. */
export const errorTypeOf = (error: unknown): string | undefined => rootOf(error).type;

const REMEDIES: [RegExp, string][] = [
  [/certificate|SSL routines|wrong version number/i, 'Check --kafka-tls, --kafka-ca and --kafka-cert'],
  [/AUTHORIZATION_FAILED/, "Check this user's ACLs or IAM policy"],
  [/INVALID_SESSION_TIMEOUT/, 'Change --kafka-session-timeout'],
  [/INCONSISTENT_GROUP_PROTOCOL/, 'Another application uses this --group'],
  [/POLICY_VIOLATION|INVALID_(TOPIC|PARTITIONS|REPLICATION|RECORD)/, "Check the topic's settings"],
];

/** What a listener does to a client that speaks plain text to TLS, or does not log in. */
const HUNG_UP = /Closed connection|closed by the server|ECONNRESET|before secure TLS/;

export function translate({ brokers, sasl }: KafkaAccess, error: unknown): ChurnstreamError {
  if (error instanceof ChurnstreamError) return error;
  const root = rootOf(error);
  const name = `Kafka at ${brokers.join()}`;
  // A failed connection to a name with several addresses has no message of its own.
  const cause = messageOf(root).replace(/^Connection error: /, '') || 'connection refused';
  const login = sasl?.mechanism === 'oauthbearer' ? ' against its listener' : ', --kafka-username and --kafka-password';
  const remedies: typeof REMEDIES = [[/SASL/, `Check --kafka-sasl${login}`], ...REMEDIES];
  const remedy = remedies.find(([pattern]) => pattern.test(`${root.type} ${cause}`))?.[1];
  const options = { cause: root };
  if (remedy) return new ChurnstreamError('bad_setting', `${name} refused: ${cause.trim()}. ${remedy}.`, options);
  const hint = HUNG_UP.test(cause) ? '. If it is up, check --kafka-tls and --kafka-sasl against its listener.' : '';
  return new ChurnstreamError('unavailable', `${name} is unavailable: ${cause}${hint}`, options);
}
