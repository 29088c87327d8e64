import type { Engine } from '../engine/engine.js';
import type { Destination } from '../engine/records/messages.js';
import { type KafkaSettings, kafkaAccessOf } from '../kafka/settings.js';
import type { Logger } from '../support/logger.js';
import type { Channel } from './channel.js';
import { Courier } from './courier.js';
import { destinationsOf, type OutputSettings } from './settings.js';
import { topicChannel } from './topic-channel.js';
import { webhookChannel } from './webhook-channel.js';

export interface DeliveryOptions {
  engine: Engine;
  settings: OutputSettings & KafkaSettings;
  logger: Logger;
}

function channelTo(destination: Destination, settings: DeliveryOptions['settings']): Channel {
  const address = settings[destination] as string;
  return destination === 'webhook'
    ? webhookChannel(address, settings.webhookSecret as string)
    : topicChannel(kafkaAccessOf(settings), address);
}

/** Delivers the outbox at least once, to each destination independently of the others. */
export function startDelivery({ engine, settings, logger }: DeliveryOptions): { stop(): Promise<void> } {
  const couriers = destinationsOf(settings).map((to) => new Courier(engine, to, channelTo(to, settings), logger));
  return {
    async stop() {
      await Promise.all(couriers.map((courier) => courier.stop()));
    },
  };
}
