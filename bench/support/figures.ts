import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { KAFKA_4 } from '../../scripts/services/index.js';
import { askRedis } from '../../scripts/services/redis.js';
import { quantile } from '../../src/workbench/statistics.js';

export const percentile = (values: number[], percent: number): number =>
  quantile(Float64Array.from(values).sort(), percent / 100);

export const median = (values: number[]): number => percentile(values, 50);

export const figure = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** The median, then the lowest and highest. */
export const spread = (values: number[]): string =>
  `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;

export const verdict = (met: boolean): string => (met ? 'met' : '**missed**');

/** Call it before the work starts, so that the load is that of other programs. */
export function describeMachine(): string {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}, load average ${loadavg()[0].toFixed(1)} at the start. Node ${process.versions.node}`;
}

export async function describeServices(redisPort: number): Promise<string> {
  return `Kafka ${KAFKA_4}, Redis ${/redis_version:(\S+)/.exec(await askRedis(redisPort, 'INFO', 'server'))?.[1]}`;
}
