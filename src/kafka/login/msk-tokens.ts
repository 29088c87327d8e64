import { createRequire } from 'node:module';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { TokenSource } from './tokens.js';

const SIGNER = 'aws-msk-iam-sasl-signer-js';
/** As in `b-1.name.abc123.c2.kafka.eu-west-1.amazonaws.com`. */
const MSK_BROKER = /\.kafka(?:-serverless)?\.([a-z\d-]+)\.amazonaws\.com(?:\.cn)?\.?:\d+$/;

function regionOf(brokers: string[]): string {
  const region = brokers.map((broker) => MSK_BROKER.exec(broker.toLowerCase())?.[1]).find(Boolean);
  if (region) return region;
  throw new ChurnstreamError('bad_setting', "--kafka-aws-region is required, since no broker's name gives the region");
}

function refuseMissingSigner(): void {
  try {
    createRequire(import.meta.url).resolve(SIGNER);
  } catch {
    const remedy = `Run "npm install ${SIGNER}" where churnstream is installed, with -g if that is global`;
    throw new ChurnstreamError('bad_setting', `Amazon MSK's IAM login needs AWS's signer. ${remedy}.`);
  }
}

/**
 * A token is a request signed with the credentials that the AWS SDK finds. The signer is large, so it is optional.
 * Another role is assumed through an AWS_PROFILE that has `role_arn` and `role_session_name`.
 */
export function mskTokens(brokers: string[], region = regionOf(brokers)): TokenSource {
  refuseMissingSigner();
  return {
    name: `AWS IAM in ${region}`,
    remedy: 'Check --kafka-aws-region, and that the IAM policy allows kafka-cluster:Connect',
    async fetch() {
      try {
        const { generateAuthToken } = await import('aws-msk-iam-sasl-signer-js');
        const { token, expiryTime } = await generateAuthToken({ region });
        return { value: token, expiresAt: expiryTime };
      } catch (error) {
        const remedy = 'Give this process an IAM role, AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
        throw new ChurnstreamError('unavailable', `Cannot sign in to Amazon MSK: ${messageOf(error)}. ${remedy}.`);
      }
    },
  };
}
