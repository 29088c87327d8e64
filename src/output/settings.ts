import { z } from 'zod';
import type { Destination } from '../engine/records/messages.js';
import { type KafkaSettings, topicName } from '../kafka/settings.js';
import { ChurnstreamError } from '../support/errors.js';
import { flagName } from '../support/settings/resolve.js';
import { type SettingGroup, type Settings, text } from '../support/settings/setting.js';
import { signingKeyOf } from './signature.js';

const MIN_KEY_BYTES = 16;

const topic = (what: string) => ({
  schema: topicName.optional(),
  argument: 'TOPIC',
  help: `send ${what} to this topic`,
});

export const outputSettings = {
  sessionsTopic: topic('closed sessions'),
  scoresTopic: topic('score changes'),
  alertsTopic: topic('alerts'),
  deadLetterTopic: topic('rejected records'),
  webhook: {
    schema: z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }).optional(),
    argument: 'URL',
    help: 'post alerts to this address, which is never logged',
    secret: true,
  },
  webhookSecret: {
    schema: text
      .refine(
        (secret) => signingKeyOf(secret).length >= MIN_KEY_BYTES,
        `expected whsec_ and a key in base64, or plain text, of at least ${MIN_KEY_BYTES} bytes`,
      )
      .optional(),
    argument: 'TEXT',
    help: 'secret that signs those requests, of at least 16 bytes',
    secret: true,
  },
} satisfies SettingGroup;

export type OutputSettings = Settings<typeof outputSettings>;

const TOPIC_DESTINATIONS = ['sessionsTopic', 'scoresTopic', 'alertsTopic', 'deadLetterTopic'] as const;

/** The outputs that are switched on. Refuses any that could not work. */
export function destinationsOf(
  settings: Partial<OutputSettings & Pick<KafkaSettings, 'kafka' | 'topic'>>,
): Destination[] {
  const refuse = (message: string): never => {
    throw new ChurnstreamError('bad_setting', message);
  };
  const topics = TOPIC_DESTINATIONS.filter((destination) => settings[destination] !== undefined);
  for (const destination of topics) {
    const [flag, name] = [`--${flagName(destination)}`, settings[destination] as string];
    if (!settings.kafka) refuse(`${flag} needs --kafka`);
    if (settings.topic?.includes(name)) refuse(`${flag} is ${name}, which --topic also reads. Choose another topic.`);
  }
  if (settings.webhook === undefined) return topics;
  if (settings.webhookSecret === undefined) refuse('--webhook needs --webhook-secret, to sign its requests');
  return [...topics, 'webhook'];
}
