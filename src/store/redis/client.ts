import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { Cluster, Redis } from 'ioredis';
import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { StoreSettings } from '../settings.js';
import type { RedisAddress } from './address.js';

export type RedisClient = Redis | Cluster;

function tlsOptions({ redisCa, redisCert, redisKey }: StoreSettings): ConnectionOptions {
  try {
    const [ca, cert, key] = [redisCa, redisCert, redisKey].map((path) => (path ? readFileSync(path) : undefined));
    return { ca, cert, key };
  } catch (error) {
    throw new ChurnstreamError('bad_setting', `Cannot read a TLS file for Redis: ${messageOf(error)}`);
  }
}

const retryPauseMs = (attempt: number): number => Math.min(attempt * 100, 1000);

/** A client that reconnects for ever but fails each command at once while it is away, so that nothing piles up. */
export function createClient(address: RedisAddress, settings: StoreSettings): RedisClient {
  const { topology, nodes, username, password, db } = address;
  const tls = address.tls ? tlsOptions(settings) : undefined;
  const node = {
    username,
    password,
    tls,
    connectTimeout: 5000,
    // A server that has stopped answering is dropped, rather than waited for.
    socketTimeout: 10_000,
    // After a lost reply the caller reads again, and so learns what happened.
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
  };
  const failFast = { lazyConnect: true, enableOfflineQueue: false };
  if (topology === 'cluster') {
    return new Cluster(nodes, {
      ...failFast,
      redisOptions: node,
      clusterRetryStrategy: retryPauseMs,
      maxRedirections: 6,
      slotsRefreshTimeout: 5000,
      // Certificates name hosts, not the addresses that they resolve to.
      dnsLookup: (host, found) => found(null, host),
    });
  }
  const single = {
    ...node,
    ...failFast,
    db,
    retryStrategy: retryPauseMs,
    // A master that was demoted answers READONLY; connecting again finds the new one.
    reconnectOnError: (error: Error) => error.message.includes('READONLY'),
  };
  if (topology === 'standalone') return new Redis({ ...single, ...nodes[0] });
  return new Redis({
    ...single,
    sentinels: nodes,
    name: address.masterName,
    sentinelPassword: settings.redisSentinelPassword,
    sentinelRetryStrategy: retryPauseMs,
    sentinelCommandTimeout: 2000,
    sentinelTLS: tls,
    enableTLSForSentinelMode: address.tls,
    failoverDetector: true,
  });
}
