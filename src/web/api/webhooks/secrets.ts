import { timingSafeEqual } from 'node:crypto';
import { type InputConfig, WEBHOOK_VENDORS, type WebhookVendor } from '../../../input/config.js';
import { ChurnstreamError } from '../../../support/errors.js';
import type { Logger } from '../../../support/logger.js';
import { flagName } from '../../../support/settings/resolve.js';
import { digestOf, tokensNeeded } from '../access.js';
import type { ServerSettings } from '../settings.js';
import { VENDORS } from './vendors.js';

const settingOf = (vendor: WebhookVendor) => `${vendor}WebhookSecret` as const;

export const secretFlagOf = (vendor: WebhookVendor): string => `--${flagName(settingOf(vendor))}`;

export const secretsOf = (settings: ServerSettings, vendor: WebhookVendor): string[] =>
  settings[settingOf(vendor)] ?? [];

export const vendorsWithSecrets = (settings: ServerSettings): WebhookVendor[] =>
  WEBHOOK_VENDORS.filter((vendor) => secretsOf(settings, vendor).length > 0);

/** A vendor sends the header as it was typed into its form, so `Bearer` may be on either side or on neither. */
const bareDigestOf = (value: string): Buffer => digestOf(value.replace(/^Bearer +/i, ''));

export const isAmong = (secrets: string[], value: string | undefined): boolean =>
  value !== undefined && secrets.some((secret) => timingSafeEqual(bareDigestOf(secret), bareDigestOf(value)));

/** Refuses a secret that would open more than its vendor's sources, and warns of those that cannot work as meant. */
export function checkSecrets(settings: ServerSettings, config: InputConfig, logger: Logger): void {
  const vendors = vendorsWithSecrets(settings);
  for (const vendor of vendors) {
    const [flag, { title }] = [secretFlagOf(vendor), VENDORS[vendor]];
    if ([settings.readToken, settings.writeToken].some((token) => isAmong(secretsOf(settings, vendor), token)))
      throw new ChurnstreamError('bad_setting', `${flag} must differ from the tokens, or ${title} could read users`);
    if (![config, ...config.sources].some(({ webhookFrom }) => webhookFrom === vendor))
      logger.warn({ vendor }, `${flag} is set, but no source has "preset: ${vendor}", so ${title} will be refused`);
  }
  if (vendors.length > 0 && !tokensNeeded(settings).read)
    logger.warn(
      {},
      'Reading needs no token here, so a proxy or tunnel that lets webhooks in may let anybody read users. Set CHURNSTREAM_READ_TOKEN.',
    );
}
