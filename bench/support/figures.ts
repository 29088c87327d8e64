import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { KAFKA_4 } from '../../scripts/services/index.js';
import { askRedis } from '../../scripts/services/redis.js';
import { quantile } from '../../src/core/model/batch/statistics.js';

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

/** Ticks of all cores so far: user, nice, system, idle, I/O wait, interrupts (two kinds) and steal. */
const cpuTicks = (): number[] => readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);

/** Returns a function that says how much of the cores' time, from now on, a virtual machine's host gave to others. */
export function watchSteal(): () => string {
  const before = cpuTicks();
  return () => {
    const spent = cpuTicks().map((ticks, i) => ticks - before[i]);
    const share = spent[7] / spent.reduce((sum, ticks) => sum + ticks);
    return `The host took ${(100 * share).toFixed(1)}% of the cores' time.`;
  };
}

export async function describeServices(redisPort: number): Promise<string> {
  return `Kafka ${KAFKA_4}, Redis ${/redis_version:(\S+)/.exec(await askRedis(redisPort, 'INFO', 'server'))?.[1]}`;
}
