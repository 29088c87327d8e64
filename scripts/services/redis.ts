import { Redis } from 'ioredis';
import { messageOf } from '../../src/support/errors.js';
import { type Certificate, testCertificate } from './certificate.js';
import { type Host, owning, runOn, type Server, type Stoppable, startServer } from './host.js';
import { claimPort } from './ports.js';
import { installRedis } from './redis-install.js';

export interface RedisOptions {
  port?: number;
  /** Further `redis-server` arguments, such as `['--maxmemory', '8mb']`. They override the defaults. */
  args?: string[];
  /** Adds a TLS port beside the plain one. */
  tls?: boolean;
}

export interface RedisNode extends Server {
  port: number;
  url: string;
}

export interface RedisService extends RedisNode, Stoppable {
  tls?: Certificate & { port: number; url: string };
}

// Every write reaches the operating system before its reply, so it survives `kill -9` at no cost in disk waits.
const DURABLE = ['--save', '', '--appendonly', 'yes', '--appendfsync', 'no'];

/** Sends one command on a connection of its own. */
export async function askRedis(port: number, command: string, ...args: string[]): Promise<string> {
  const options = { lazyConnect: true, enableReadyCheck: false, retryStrategy: () => null, commandTimeout: 5000 };
  const redis = new Redis(port, '127.0.0.1', options).on('error', () => {});
  try {
    return String(await redis.call(command, ...args));
  } finally {
    // On a connection that has already ended, this would hold the process open for two seconds.
    if (redis.status !== 'end') redis.disconnect();
  }
}

const answers = (port: number): Promise<boolean> =>
  askRedis(port, 'PING').then(
    () => true,
    // One that wants a password is up all the same.
    (error: unknown) => /NOAUTH|NOPERM/.test(messageOf(error)),
  );

/** `leading` comes first, where `redis-server` expects a config file. */
export async function startNode(host: Host, port: number, args: string[], leading: string[] = []): Promise<RedisNode> {
  await runOn(host, 'mkdir', ['mkdir', `data-${port}`]);
  const address = ['--port', `${port}`, '--bind', host.bindAddress, '--protected-mode', 'no'];
  const command = ['redis-server', ...leading, ...address, '--dir', `data-${port}`, ...args];
  const server = await startServer(host, `Redis on port ${port}`, command, () => answers(port));
  return Object.assign(server, { port, url: `redis://127.0.0.1:${port}` });
}

export const startDataNode = (host: Host, port: number, args: string[]): Promise<RedisNode> =>
  startNode(host, port, [...DURABLE, '--repl-diskless-sync-delay', '0', ...args]);

/** An empty server. */
export async function startRedis({ args = [], ...options }: RedisOptions = {}): Promise<RedisService> {
  const port = await claimPort('Redis', options.port);
  const tlsPort = options.tls ? await claimPort('Redis') : undefined;
  const openHost = await installRedis();
  const host = await openHost(tlsPort ? [port, tlsPort] : [port]);
  return owning(host, async () => {
    if (!tlsPort) return startDataNode(host, port, args);
    const certificate = await testCertificate();
    await host.write('cert.pem', certificate.cert);
    await host.write('key.pem', certificate.key);
    const files = [
      '--tls-cert-file',
      '../cert.pem',
      '--tls-ca-cert-file',
      '../cert.pem',
      '--tls-key-file',
      '../key.pem',
    ];
    const tlsArgs = ['--tls-port', `${tlsPort}`, '--tls-auth-clients', 'optional', ...files];
    const node = await startDataNode(host, port, [...tlsArgs, ...args]);
    return Object.assign(node, { tls: { ...certificate, port: tlsPort, url: `rediss://127.0.0.1:${tlsPort}` } });
  });
}
