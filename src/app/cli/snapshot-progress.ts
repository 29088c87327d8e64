import { COUNTER } from '../../engine/records/counters.js';
import type { SnapshotLine } from '../../engine/snapshots/snapshot.js';
import { formatCount } from '../../support/format.js';
import { progressReporter } from './output.js';

/** Passes a snapshot's lines to `use`, showing progress. Returns how many users they held, in words. */
export async function withUserCount(
  lines: AsyncIterable<SnapshotLine>,
  use: (lines: AsyncIterable<SnapshotLine>) => Promise<void>,
): Promise<string> {
  const progress = progressReporter();
  let users = 0;
  const describe = (): string => `${formatCount(users)} users`;
  async function* counted(): AsyncIterable<SnapshotLine> {
    for await (const line of lines) {
      yield line;
      // Not the records, some of which are aliases.
      if ('counters' in line) users += new Map(line.counters).get(COUNTER.users) ?? 0;
      progress(describe);
    }
  }
  await use(counted());
  return describe();
}
