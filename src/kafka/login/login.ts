import { badSetting } from '../../support/errors.js';
import { flagName } from '../../support/settings/resolve.js';
import { mskTokens } from './msk-tokens.js';
import { type LoginSettings, loginSettings, type PASSWORD_MECHANISMS } from './settings.js';
import { TokenCache } from './token-cache.js';
import { endpointTokens } from './token-endpoint.js';
import { fileTokens, type TokenSource } from './tokens.js';

export interface TokenLogin {
  mechanism: 'oauthbearer';
  tokens: TokenCache;
  /** Each as `name=value`. */
  extensions: string[];
}

export type Login =
  TokenLogin | { mechanism: (typeof PASSWORD_MECHANISMS)[number]; username: string; password: string };

type Key = keyof LoginSettings;

const ENDPOINT_KEYS: Key[] = [
  'kafkaOauthUrl',
  'kafkaOauthClientId',
  'kafkaOauthClientSecret',
  'kafkaOauthScope',
  'kafkaOauthAudience',
];

/** A setting that would be ignored means that the user expects another login than they would get. */
function refuseOthers(settings: LoginSettings, used: Key[], choice: string): void {
  const keys = Object.keys(loginSettings) as Key[];
  const stray = keys.find((key) => key !== 'kafkaSasl' && settings[key] !== undefined && !used.includes(key));
  if (stray) throw badSetting(`--${flagName(stray)} has no use ${choice}`);
}

export const usesMskIam = ({ kafkaSasl, kafkaAwsRegion }: LoginSettings): boolean =>
  kafkaSasl === 'aws-msk-iam' || (kafkaSasl === 'oauthbearer' && kafkaAwsRegion !== undefined);

function tokenSourceOf(settings: LoginSettings, brokers: string[]): TokenSource {
  if (usesMskIam(settings)) {
    refuseOthers(settings, ['kafkaAwsRegion'], "with Amazon MSK's IAM login");
    return mskTokens(brokers, settings.kafkaAwsRegion);
  }
  if (settings.kafkaOauthTokenFile) {
    refuseOthers(settings, ['kafkaOauthTokenFile', 'kafkaOauthExtensions'], 'with --kafka-oauth-token-file');
    return fileTokens(settings.kafkaOauthTokenFile);
  }
  const { kafkaOauthUrl: url, kafkaOauthClientId: id, kafkaOauthClientSecret: secret } = settings;
  if (!url || !id || !secret) {
    throw badSetting(
      '--kafka-sasl oauthbearer needs --kafka-oauth-url with --kafka-oauth-client-id and --kafka-oauth-client-secret, or else --kafka-oauth-token-file. For Amazon MSK, give --kafka-sasl aws-msk-iam.',
    );
  }
  refuseOthers(settings, [...ENDPOINT_KEYS, 'kafkaOauthExtensions'], 'with --kafka-oauth-url');
  return endpointTokens({ url, id, secret, scope: settings.kafkaOauthScope, audience: settings.kafkaOauthAudience });
}

/** Everything on a thread that reaches Kafka by the same settings shares one token. */
const caches = new WeakMap<LoginSettings, TokenCache>();

/** Refuses settings that could never work. It asks for no token yet. */
export function loginOf(settings: LoginSettings, brokers: string[]): Login | undefined {
  const { kafkaSasl: mechanism, kafkaUsername: username, kafkaPassword: password } = settings;
  if (mechanism === 'oauthbearer' || mechanism === 'aws-msk-iam') {
    const tokens = caches.get(settings) ?? new TokenCache(tokenSourceOf(settings, brokers));
    caches.set(settings, tokens);
    return { mechanism: 'oauthbearer', tokens, extensions: settings.kafkaOauthExtensions ?? [] };
  }
  refuseOthers(settings, ['kafkaUsername', 'kafkaPassword'], 'without --kafka-sasl oauthbearer or aws-msk-iam');
  if (mechanism && username && password) return { mechanism, username, password };
  if (!mechanism && !username && !password) return undefined;
  throw badSetting('--kafka-sasl, --kafka-username and --kafka-password go together');
}
