import { join } from 'node:path';
import type { Host, Stoppable } from '../../scripts/services/host.js';
import { createTopic, type KafkaService, startKafka } from '../../scripts/services/index.js';
import { freePorts } from '../../scripts/services/ports.js';
import { RedisProxy } from './proxy.js';
import { clusterSetup, type RedisSetup, sentinelSetup } from './redis-setups.js';
import { GROUP, TOPIC, Topic } from './topic.js';
import { Worker } from './worker.js';

/** Everything that a fault can strike. */
export interface Stage {
  kafka: KafkaService;
  topic: Topic;
  redis: RedisSetup;
  proxy: RedisProxy;
  workers: Worker[];
}

/** What the steps of one run share. */
export interface Workspace {
  host: Host;
  /** The command that runs churnstream. */
  cli: string[];
  folder: string;
  /** Has it stopped when the run ends. */
  own<Service extends Stoppable>(service: Service): Service;
}

export const PARTITIONS = { first: 4, later: 7 };
export const LEASE_MS = 2000;
const WORKERS = 3;

/** Every late cancellation then has to correct its cohorts, and which are due does not depend on timing. */
const NO_WAITING = ['--label-delay', '0d'];

// Each only shortens the broker's recovery from kill -9.
const BROKER = {
  'broker.session.timeout.ms': 3000,
  'broker.heartbeat.interval.ms': 500,
  'log.segment.bytes': 16 << 20,
  'log.flush.offset.checkpoint.interval.ms': 2000,
};

export async function startStage({ host, cli, folder, own }: Workspace, cluster: boolean): Promise<Stage> {
  const starts = [
    startKafka({ properties: BROKER }).then(own),
    (cluster ? clusterSetup() : sentinelSetup()).then(own),
  ] as const;
  // If one fails, the other must still be owned before the run is cleaned up.
  await Promise.allSettled(starts);
  const [kafka, redis] = await Promise.all(starts);
  await Promise.all([redis.allowFailover(false), createTopic(kafka.brokers, TOPIC, PARTITIONS.first)]);

  const proxy = own(new RedisProxy());
  const source = ['--kafka', kafka.brokers.join(), '--topic', TOPIC, '--group', GROUP];
  const timeouts = ['--kafka-session-timeout', '3s', '--lease', `${LEASE_MS}ms`];
  const workers: Worker[] = [];
  for (const [i, port] of (await freePorts(WORKERS)).entries()) {
    const store = ['--redis', redis.url(await proxy.listenFor(i, redis.ports))];
    const command = [...cli, 'serve', ...store, ...source, ...timeouts, ...NO_WAITING];
    workers.push(new Worker(host, command, port, join(folder, `worker-${i + 1}.log`)));
  }
  return { kafka, topic: new Topic(kafka.brokers), redis, proxy, workers };
}
