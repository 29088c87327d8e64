import type { WebhookVendor } from '../../../input/config.js';
import { type SignatureScheme, segmentSignature, timestampedSignature } from './signatures.js';

export interface Vendor {
  title: string;
  signature?: SignatureScheme;
  /** Whether it can send its secret as the Authorization header. */
  sendsSecret: boolean;
  /** Otherwise it retries 429 and 5xx, and drops an event that gets another 4xx. */
  retriesAnyFailure: boolean;
}

export const VENDORS: Record<WebhookVendor, Vendor> = {
  stripe: {
    title: 'Stripe',
    signature: timestampedSignature('Stripe-Signature'),
    sendsSecret: false,
    retriesAnyFailure: true,
  },
  revenuecat: {
    title: 'RevenueCat',
    signature: timestampedSignature('X-RevenueCat-Webhook-Signature'),
    sendsSecret: true,
    retriesAnyFailure: true,
  },
  segment: { title: 'Segment', signature: segmentSignature, sendsSecret: false, retriesAnyFailure: false },
  rudderstack: { title: 'RudderStack', sendsSecret: true, retriesAnyFailure: false },
};
