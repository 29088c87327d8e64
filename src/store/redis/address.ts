import { ChurnstreamError } from '../../support/errors.js';

export interface RedisAddress {
  topology: 'standalone' | 'sentinel' | 'cluster';
  tls: boolean;
  nodes: { host: string; port: number }[];
  username?: string;
  password?: string;
  masterName?: string;
  db: number;
}

// `URL` cannot hold several hosts.
const ADDRESS = /^(?:(rediss?)(?:\+(sentinel|cluster))?:\/\/)?(?:([^:]*?)(?::(?!\/\/)(.*))?@)?([^/@]+)((?:\/[^/@]*)*)$/;
const NODE = /^(?:\[([\da-f:]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

function refuse(problem: string): never {
  // The address may hold a password, so it is not repeated.
  throw new ChurnstreamError(
    'bad_setting',
    `--redis: ${problem}. Expected redis://[USER:PASSWORD@]HOST[:PORT][/DB], redis+cluster://HOST:PORT,HOST:PORT or redis+sentinel://HOST:PORT,HOST:PORT/MASTER`,
  );
}

function decode(part: string | undefined): string | undefined {
  try {
    return part ? decodeURIComponent(part) : undefined;
  } catch {
    return refuse('a % in the user, password or name must be written %25');
  }
}

export function parseRedisAddress(url: string): RedisAddress {
  const [, scheme, kind, username, password, hosts, path] = ADDRESS.exec(url.trim()) ?? refuse('not a Redis address');
  const topology = (kind ?? 'standalone') as RedisAddress['topology'];
  const nodes = hosts.split(',').map((node) => {
    const [, ipv6, name, port = topology === 'sentinel' ? '26379' : '6379'] =
      NODE.exec(node) ?? refuse('a host is malformed');
    return Number(port) > 65535 ? refuse('a port is too high') : { host: ipv6 ?? name, port: Number(port) };
  });
  if (topology === 'standalone' && nodes.length > 1) refuse('several hosts need redis+cluster or redis+sentinel');
  const parts = path.split('/').filter(Boolean);
  const masterName =
    topology === 'sentinel' ? (decode(parts.shift()) ?? refuse("the master's name is missing")) : undefined;
  if (parts.length > 1 || !/^\d+$/.test(parts[0] ?? '0')) refuse('the database must be a number');
  const db = Number(parts[0] ?? 0);
  return {
    topology,
    tls: scheme === 'rediss',
    nodes,
    username: decode(username),
    password: decode(password),
    masterName,
    db,
  };
}
