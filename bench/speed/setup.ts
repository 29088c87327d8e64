import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import type { RedisService } from '../../scripts/services/index.js';
import { dayOf, midnightOf } from '../../src/support/time.js';
import { CACHE } from '../support/log.js';
import type { Product } from '../support/product.js';

export interface Setup extends Product {
  events: number;
  repeats: number;
  /** The length of one latency sample. */
  seconds: number;
  requestRate: number;
  ingestRate: number;
  scratch: string;
}

export interface Services {
  brokers: string[];
  redis: RedisService;
}

/** Both sides of a comparison read their windows back from here. */
export const midnightAfter = (ts: number): number => midnightOf(dayOf(ts) + 1);

/** The command for a peer, compiled first so that it does not pay for a TypeScript loader. */
export function nodePeer(name: string, ...args: string[]): string[] {
  const outfile = join(CACHE, 'peers', `${name}.js`);
  const source = fileURLToPath(new URL(`./peers/${name}.ts`, import.meta.url));
  buildSync({ entryPoints: [source], outfile, format: 'esm', target: 'node20' });
  return [process.execPath, outfile, ...args];
}
