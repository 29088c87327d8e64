import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import { ChurnstreamError } from '../../src/support/errors.js';

/** Redis Cluster nodes talk to each other this far above their own port. */
const CLUSTER_BUS_OFFSET = 10_000;

// Below the range that outgoing connections use, so none takes a port while its server is down for a restart.
const LOWEST_PORT = 12_000;

const handedOut = new Set<number>();

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().on('error', () => resolve(false));
    probe.listen(port, '127.0.0.1', () => probe.close(() => resolve(true)));
  });
}

export async function freePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  while (ports.length < count) {
    const port = LOWEST_PORT + randomInt(CLUSTER_BUS_OFFSET);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if ((await isFree(port)) && (await isFree(port + CLUSTER_BUS_OFFSET))) ports.push(port);
  }
  return ports;
}

/** The port that was asked for, which must be free, or else any free one. */
export async function claimPort(service: string, port?: number): Promise<number> {
  if (port === undefined) return (await freePorts(1))[0];
  if (await isFree(port)) return port;
  throw new ChurnstreamError(
    'conflict',
    `${service} cannot start, because port ${port} on 127.0.0.1 is taken. Stop whatever listens there.`,
  );
}
