import {
  durationMs,
  integer,
  listOf,
  onOff,
  type SettingGroup,
  type Settings,
  text,
} from '../../support/settings/setting.js';
import { SECOND_MS } from '../../support/time.js';

const token = text.regex(/^[!-~]+$/, 'expected ASCII text without spaces').optional();

/** Several, so that one can be replaced without a gap. */
const webhookSecrets = (help: string, secret = text) => ({
  schema: listOf(secret.trim().regex(/^(?!Bearer$)[ -~]+$/i, 'expected a secret in ASCII text'))
    .refine((secrets) => secrets.length > 0, 'expected a secret')
    .optional(),
  argument: 'SECRETS',
  help,
  secret: true,
});

export const serverSettings = {
  host: {
    schema: text,
    argument: 'ADDRESS',
    default: '127.0.0.1',
    help: 'address to listen on; any but loopback needs a token',
  },
  port: { schema: integer(0, 65_535), argument: 'N', default: 8080, help: 'port to listen on; 0 takes a free one' },
  readToken: { schema: token, argument: 'TOKEN', help: 'token that may read scores and metrics', secret: true },
  writeToken: {
    schema: token,
    argument: 'TOKEN',
    help: 'token that may also make changes and read dead letters',
    secret: true,
  },
  stripeWebhookSecret: webhookSecrets(
    "signing secrets of Stripe's webhooks, comma-separated",
    text.regex(/^(?![prs]k_(live|test)_)/, "expected the endpoint's signing secret, whsec_..., and not an API key"),
  ),
  revenuecatWebhookSecret: webhookSecrets("Authorization values or signing secrets of RevenueCat's webhooks"),
  segmentWebhookSecret: webhookSecrets("shared secrets of Segment's webhooks"),
  rudderstackWebhookSecret: webhookSecrets("Authorization values of RudderStack's webhooks"),
  signatureTolerance: {
    schema: durationMs.refine((ms) => ms >= SECOND_MS, 'expected at least 1s'),
    argument: 'DURATION',
    default: '5m',
    help: "how far from now the time in a webhook's signature may be",
  },
  allowOpenAccess: { schema: onOff, default: false, help: 'serve any address and host name without a token' },
  maxBodyBytes: {
    schema: integer(1, 1 << 30),
    argument: 'N',
    default: 64 << 20,
    help: 'largest request body, whether gzipped or unpacked',
  },
  rateLimit: {
    schema: integer(0),
    argument: 'N',
    default: 100_000,
    help: 'requests a second from one address; 0 for no limit',
  },
  simulated: { schema: onOff, default: false, help: 'label the data as simulated' },
} satisfies SettingGroup;

export type ServerSettings = Settings<typeof serverSettings>;
