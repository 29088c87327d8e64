import { createHmac, timingSafeEqual } from 'node:crypto';
import { DEFAULT_MAX_RECORD_BYTES } from '../../../input/config.js';
import { ElementSplitter } from '../../../input/formats/json/elements.js';
import { SECOND_MS } from '../../../support/time.js';

export type BodyCheck = (body: Buffer, secrets: string[]) => boolean;

export interface SignatureScheme {
  header: string;
  description: string;
  /** Gives the check of the body, or says what is wrong with the header alone. */
  read(value: string, toleranceMs: number): BodyCheck | string;
}

const SHA1_HEX = /^[\da-f]{40}$/i;
const SHA256_HEX = /^[\da-f]{64}$/i;
const SLICE_BYTES = 1 << 12;

/** The signatures are in hex, and as long as the algorithm's digest. */
function isSigned(algorithm: string, parts: (Buffer | string)[], signatures: string[], secrets: string[]): boolean {
  return secrets.some((secret) => {
    const hmac = createHmac(algorithm, secret);
    for (const part of parts) hmac.update(part);
    const expected = hmac.digest();
    return signatures.some((signature) => timingSafeEqual(expected, Buffer.from(signature, 'hex')));
  });
}

/** While a secret is rolled there is one `v1` for each. Other schemes, such as Stripe's `v0`, prove nothing. */
export const timestampedSignature = (header: string): SignatureScheme => ({
  header,
  description: 't=SECONDS,v1=HEX, the HMAC-SHA256 of the time, a full stop and the body',
  read(value, toleranceMs) {
    const items = value.split(',').map((item) => item.trim());
    const valuesOf = (prefix: string): string[] =>
      items.flatMap((item) => (item.startsWith(prefix) ? item.slice(prefix.length) : []));
    const [time = ''] = valuesOf('t=');
    const signatures = valuesOf('v1=').filter((signature) => SHA256_HEX.test(signature));
    if (!/^\d{1,15}$/.test(time) || signatures.length === 0) return 'is not of the form t=SECONDS,v1=HEX';
    const ageSeconds = Math.floor(Date.now() / SECOND_MS) - Number(time);
    if (Math.abs(ageSeconds) * SECOND_MS > toleranceMs)
      return `is dated ${Math.abs(ageSeconds)} seconds ${ageSeconds > 0 ? 'ago' : 'ahead'}, which is past --signature-tolerance. Check this server's clock`;
    return (body, secrets) => isSigned('sha256', [`${time}.`, body], signatures, secrets);
  },
});

/** The bytes of an array's first element, found without parsing anything. */
function firstElementOf(body: Buffer): Buffer | undefined {
  if (!body.toString('latin1', 0, SLICE_BYTES).trimStart().startsWith('[')) return undefined;
  let first: Buffer | undefined;
  const splitter = new ElementSplitter(DEFAULT_MAX_RECORD_BYTES, (bytes, start, end) => {
    first ??= bytes.subarray(start, end);
  });
  for (let at = 0; !first && at < Math.min(body.length, DEFAULT_MAX_RECORD_BYTES); at += SLICE_BYTES)
    splitter.push(body.subarray(at, at + SLICE_BYTES));
  return first;
}

/**
 * Segment's docs say that it signs only the first event of a batch. Some versions of its code sign all of it.
 * The signature has no time either, so whoever sees one request can forge others. Only TLS keeps it safe.
 */
export const segmentSignature: SignatureScheme = {
  header: 'X-Signature',
  description: "The HMAC-SHA1 in hex of the body, or of a batch's first event",
  read(value) {
    if (!SHA1_HEX.test(value)) return 'is not 40 hex digits';
    return (body, secrets) =>
      [body, firstElementOf(body)].some((signed) => signed && isSigned('sha1', [signed], [value], secrets));
  },
};
