import { type Cluster, Redis } from 'ioredis';
import { ChurnstreamError, messageOf } from '../../common/errors.js';
import type { Logger } from '../../common/logger.js';
import type { StoreSettings } from '../settings.js';

export interface RedisConnection {
  /** Without credentials. */
  name: string;
  client: Redis | Cluster;
  /** Runs a command, turning its failure into a `ChurnstreamError`. */
  run<Result>(command: (client: Redis | Cluster) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export async function connectRedis(url: string, _settings: StoreSettings, _logger: Logger): Promise<RedisConnection> {
  const name = `Redis at ${new URL(url).host}`;
  const client = new Redis(url, { maxRetriesPerRequest: 1 });
  client.on('error', () => {});
  return {
    name,
    client,
    run: (command) =>
      command(client).catch((error) => {
        throw new ChurnstreamError('unavailable', `${name}: ${messageOf(error)}`);
      }),
    close: async () => client.disconnect(),
  };
}
