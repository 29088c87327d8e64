import { createHmac } from 'node:crypto';

const BASE64_PREFIX = 'whsec_';

/** Standard Webhooks writes a key as `whsec_` and base64. Any other text is the key itself. */
export const signingKeyOf = (secret: string): Buffer =>
  secret.startsWith(BASE64_PREFIX) ? Buffer.from(secret.slice(BASE64_PREFIX.length), 'base64') : Buffer.from(secret);

/** The three headers of the Standard Webhooks scheme. */
export function signatureHeaders(key: Buffer, id: string, sentAtSeconds: number, body: string): Record<string, string> {
  const signature = createHmac('sha256', key).update(`${id}.${sentAtSeconds}.${body}`).digest('base64');
  return { 'webhook-id': id, 'webhook-timestamp': String(sentAtSeconds), 'webhook-signature': `v1,${signature}` };
}
