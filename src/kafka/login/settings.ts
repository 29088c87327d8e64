import { z } from 'zod';
import { fileSetting, listOf, type SettingGroup, type Settings, text } from '../../support/settings/setting.js';

export const PASSWORD_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;
const MECHANISMS = [...PASSWORD_MECHANISMS, 'oauthbearer', 'aws-msk-iam'] as const;

const mechanism = z.preprocess(
  (name) => String(name).toLowerCase().replaceAll('_', '-'),
  z.enum(MECHANISMS, `expected one of ${MECHANISMS.join(', ')}`),
);

const endpointUrl = z
  .url({ protocol: /^https?$/, error: 'expected an https:// or http:// URL', abort: true })
  .refine((url) => !/^[^/]*\/\/[^/?#]*@/.test(url), 'expected a URL without a user or password');

/** RFC 7628 allows only letters in a name, and keeps `auth` for the token. */
const extension = text.regex(
  /^(?!auth=)[A-Za-z]+=[ -~]+$/,
  'expected NAME=VALUE, as in logicalCluster=lkc-1,identityPoolId=pool-2',
);

const pairsOf = (value: unknown): unknown =>
  value?.constructor === Object ? Object.entries(value).map((pair) => pair.join('=')) : value;

const textSetting = (help: string) => ({ schema: text.optional(), argument: 'TEXT', help });

export const loginSettings = {
  kafkaSasl: { schema: mechanism.optional(), argument: 'NAME', help: `log in to Kafka with ${MECHANISMS.join(', ')}` },
  kafkaUsername: { ...textSetting('SASL user name'), secret: true },
  kafkaPassword: { ...textSetting('SASL password'), secret: true },
  kafkaOauthUrl: {
    schema: endpointUrl.optional(),
    argument: 'URL',
    help: 'OAuth 2 token endpoint for oauthbearer, asked with client credentials',
    secret: true,
  },
  kafkaOauthClientId: textSetting('client id for that endpoint'),
  kafkaOauthClientSecret: { ...textSetting('client secret for that endpoint'), secret: true },
  kafkaOauthScope: textSetting('scopes to ask for, with spaces between them'),
  kafkaOauthAudience: textSetting('audience to ask for, if the endpoint needs one'),
  kafkaOauthTokenFile: fileSetting('file with a token for oauthbearer, read again at each login'),
  kafkaOauthExtensions: {
    schema: z.preprocess(pairsOf, listOf(extension)).optional(),
    argument: 'PAIRS',
    help: 'SASL extensions sent with the token, as name=value,name=value',
  },
  kafkaAwsRegion: {
    schema: text.regex(/^[a-z]+(-[a-z]+)+-\d+$/, 'expected a region such as eu-west-1').optional(),
    argument: 'REGION',
    help: "region for aws-msk-iam (default: from the brokers' names)",
  },
} satisfies SettingGroup;

export type LoginSettings = Settings<typeof loginSettings>;
