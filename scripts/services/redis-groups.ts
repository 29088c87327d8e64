import { type Host, owning, runOn, type Stoppable, waitUntil } from './host.js';
import { freePorts } from './ports.js';
import { askRedis, type RedisNode, startDataNode, startNode } from './redis.js';
import { installRedis } from './redis-install.js';

export interface RedisSentinel extends Stoppable {
  /** The name under which the sentinels know the primary. */
  name: string;
  /** The roles at the start; a failover swaps them. */
  primary: RedisNode;
  replica: RedisNode;
  sentinels: RedisNode[];
}

export interface RedisCluster extends Stoppable {
  /** The three primaries at the start, then their replicas. */
  nodes: RedisNode[];
}

const PRIMARY_NAME = 'churnstream';
const CLUSTER_PRIMARIES = 3;
/** Short enough for a test to wait out, and long enough that a busy machine does not cause a failover. */
const DOWN_AFTER_MS = 2000;

const replicating = ({ port }: RedisNode): Promise<void> =>
  waitUntil('a Redis replica', async () => (await askRedis(port, 'INFO', 'replication')).includes('link_status:up'));

async function startSentinel(host: Host, port: number, primaryPort: number): Promise<RedisNode> {
  const settings = [
    `sentinel monitor ${PRIMARY_NAME} 127.0.0.1 ${primaryPort} 2`,
    `sentinel down-after-milliseconds ${PRIMARY_NAME} ${DOWN_AFTER_MS}`,
    `sentinel failover-timeout ${PRIMARY_NAME} ${2 * DOWN_AFTER_MS}`,
  ];
  await host.write(`sentinel-${port}.conf`, `${settings.join('\n')}\n`);
  return startNode(host, port, [], [`sentinel-${port}.conf`, '--sentinel']);
}

/** A primary, a replica and three sentinels, returned once they could fail over. */
export async function startRedisSentinel(): Promise<RedisSentinel> {
  const openHost = await installRedis();
  const ports = await freePorts(5);
  const [primaryPort, replicaPort, ...sentinelPorts] = ports;
  const host = await openHost(ports);
  return owning(host, async () => {
    const primary = await startDataNode(host, primaryPort, []);
    const replica = await startDataNode(host, replicaPort, ['--replicaof', '127.0.0.1', `${primaryPort}`]);
    await replicating(replica);
    const sentinels = await Promise.all(sentinelPorts.map((port) => startSentinel(host, port, primaryPort)));
    for (const port of sentinelPorts) {
      await waitUntil('the sentinels to meet', async () =>
        (await askRedis(port, 'INFO', 'sentinel')).includes('slaves=1,sentinels=3'),
      );
    }
    return { name: PRIMARY_NAME, primary, replica, sentinels };
  });
}

/** Three primaries with `replicas` replicas each, returned once every node serves. */
export async function startRedisCluster({ replicas = 0 }: { replicas?: number } = {}): Promise<RedisCluster> {
  const openHost = await installRedis();
  const ports = await freePorts(CLUSTER_PRIMARIES * (1 + replicas));
  const host = await openHost(ports);
  return owning(host, async () => {
    const args = ['--cluster-enabled', 'yes', '--cluster-node-timeout', `${DOWN_AFTER_MS}`];
    // A replica that has received nothing yet is hidden from clients, so the primary's first ping must come soon.
    args.push('--repl-ping-replica-period', '1');
    const nodes = await Promise.all(ports.map((port) => startDataNode(host, port, args)));
    const create = ['--cluster', 'create', ...ports.map((port) => `127.0.0.1:${port}`)];
    await runOn(host, 'redis-cli', ['redis-cli', ...create, '--cluster-replicas', `${replicas}`, '--cluster-yes']);
    for (const port of ports) {
      await waitUntil('the Redis cluster', async () => {
        const knownReplicas = (await askRedis(port, 'CLUSTER', 'NODES')).match(/\bslave\b/g)?.length ?? 0;
        const serves = (await askRedis(port, 'CLUSTER', 'INFO')).includes('cluster_state:ok');
        return serves && knownReplicas === CLUSTER_PRIMARIES * replicas;
      });
    }
    await Promise.all(nodes.slice(CLUSTER_PRIMARIES).map(replicating));
    return { nodes };
  });
}
