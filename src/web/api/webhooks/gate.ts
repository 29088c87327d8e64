import type { IncomingHttpHeaders } from 'node:http';
import { type InputConfig, sourceFor, WEBHOOK_VENDORS, type WebhookVendor } from '../../../input/config.js';
import { ChurnstreamError } from '../../../support/errors.js';
import type { Logger } from '../../../support/logger.js';
import { MINUTE_MS } from '../../../support/time.js';
import type { Gate } from '../access.js';
import type { ServerSettings } from '../settings.js';
import { checkSecrets, isAmong, secretFlagOf, secretsOf, vendorsWithSecrets } from './secrets.js';
import { VENDORS } from './vendors.js';

export interface Admission {
  /** Null for an ordinary client. */
  vendor: WebhookVendor | null;
  /** If it is there, the sender is not known yet. It throws unless the body, as it came, is the vendor's. */
  verify?(body: Buffer): void;
}

const ORDINARY: Admission = { vendor: null };

function signatureOf(vendor: WebhookVendor, headers: IncomingHttpHeaders): string | undefined {
  const header = VENDORS[vendor].signature?.header;
  return header && (headers[header.toLowerCase()] as string | undefined);
}

/** Decides who may post events: the clients that `gate` lets write, and each vendor to its own sources. */
export class WebhookGate {
  private readonly vendors: WebhookVendor[];
  private readonly warnedAt = new Map<string, number>();

  constructor(
    private readonly gate: Gate,
    private readonly settings: ServerSettings,
    private readonly config: InputConfig,
    private readonly logger: Logger,
  ) {
    checkSecrets(settings, config, logger);
    this.vendors = vendorsWithSecrets(settings);
  }

  /** Throws whatever can be refused without the body. */
  admit(source: string | undefined, headers: IncomingHttpHeaders): Admission {
    const { settings, config, vendors } = this;
    const refusal = this.gate('write', headers);
    if (!refusal && (settings.writeToken || vendors.length === 0)) return ORDINARY;

    const { webhookFrom } = (vendors.length > 0 && source && sourceFor(config, source)) || config;
    const owner = vendors.find((vendor) => vendor === webhookFrom);
    for (const vendor of owner ? [owner, ...vendors] : vendors) {
      const admission = this.admitAs(vendor, source, headers);
      if (admission) return admission;
    }
    const unknown = WEBHOOK_VENDORS.find((vendor) => signatureOf(vendor, headers));
    if (unknown && (owner || refusal))
      throw this.unauthorized(unknown, `This server has no ${secretFlagOf(unknown)} to check the signature with`);
    if (owner) {
      const { signature, sendsSecret } = VENDORS[owner];
      const proofs = [
        sendsSecret && 'as the Authorization header',
        signature && `by a signature in ${signature.header}`,
      ];
      const needed = `${secretFlagOf(owner)}, shown ${proofs.filter(Boolean).join(' or ')}`;
      throw this.unauthorized(owner, `This source needs the write token, or ${needed}`);
    }
    if (refusal) throw refusal;
    return ORDINARY;
  }

  /** Null if the request does not claim to be this vendor's. */
  private admitAs(vendor: WebhookVendor, source: string | undefined, headers: IncomingHttpHeaders): Admission | null {
    const { signature, sendsSecret } = VENDORS[vendor];
    const secrets = secretsOf(this.settings, vendor);
    if (sendsSecret && isAmong(secrets, headers.authorization)) {
      this.refuseOtherSource(vendor, source);
      return { vendor };
    }
    const value = signatureOf(vendor, headers);
    if (!signature || !value) return null;
    const check = signature.read(value, this.settings.signatureTolerance);
    if (typeof check === 'string') throw this.unauthorized(vendor, `${signature.header} ${check}`);
    const verify = (body: Buffer): void => {
      const causes = `The secret is not ${secretFlagOf(vendor)}, or a proxy changed the body`;
      if (!check(body, secrets)) throw this.unauthorized(vendor, `${signature.header} does not match. ${causes}`);
      // Only now, since the reply names the config's sources.
      this.refuseOtherSource(vendor, source);
    };
    return { vendor, verify };
  }

  private refuseOtherSource(vendor: WebhookVendor, source: string | undefined): void {
    const { config } = this;
    const matched = source ? sourceFor(config, source) : undefined;
    const own = config.sources.filter(({ webhookFrom }) => webhookFrom === vendor);
    // Where the vendor has sources of its own, a name that matches nothing is a misspelling of one.
    const meansTopLevel = !source || source === vendor || own.length === 0;
    if ((matched ?? (meansTopLevel ? config : undefined))?.webhookFrom === vendor) return;

    const { title, retriesAnyFailure } = VENDORS[vendor];
    const choices = own.map(({ match }) => `a ?source= that matches ${JSON.stringify(match)}`);
    if (config.webhookFrom === vendor) choices.push('no ?source=');
    const remedy = choices.length > 0 ? `Give the URL ${choices.join(' or ')}, or add` : 'Add';
    const message = `The URL names no source that ${title} may post to, so nothing was stored. ${remedy} a source with "preset: ${vendor}" to the config`;
    throw this.refusal(vendor, matched || retriesAnyFailure ? 'forbidden' : 'unavailable', message);
  }

  private unauthorized(vendor: WebhookVendor, message: string): ChurnstreamError {
    return this.refusal(vendor, 'unauthorized', message);
  }

  /** Nobody reads a webhook's reply, so it is logged too, but seldom, since anybody can cause one. */
  private refusal(vendor: WebhookVendor, code: ChurnstreamError['code'], message: string): ChurnstreamError {
    const kind = `${vendor} ${code}`;
    if (performance.now() - (this.warnedAt.get(kind) ?? -Infinity) >= MINUTE_MS) {
      this.warnedAt.set(kind, performance.now());
      this.logger.warn({ vendor, code }, `A webhook was refused. ${message}.`);
    }
    return new ChurnstreamError(code, `${message}.`);
  }
}
