import { Engine } from '../../src/engine/engine.js';
import { allUserIds } from '../../src/engine/queries/feature-table.js';
import { readUsers } from '../../src/engine/queries/user.js';
import { DAILY_PREFIX } from '../../src/engine/records/counters.js';
import type { UserRecord } from '../../src/engine/records/user-record.js';
import { editShard } from '../../src/engine/users/shard-edit.js';
import { SCAN_PAGE } from '../../src/store/store.js';
import { connectStore } from '../support/worker.js';

/** As long as the simulator's own ids, and above them. */
const FIRST_COPY_ID = 5_000_000;

/** The users of a store: those that the pipeline made, and copies of them under new ids. */
export class Population {
  /** The copies that have not cancelled. */
  readonly activeIds: string[] = [];
  private copies = 0;

  private constructor(
    private readonly engine: Engine,
    private readonly originalIds: string[],
  ) {}

  static async open(redisUrl: string): Promise<Population> {
    const engine = await Engine.open(await connectStore(redisUrl));
    return new Population(engine, await allUserIds(engine.context));
  }

  get originals(): number {
    return this.originalIds.length;
  }

  /** Copies the originals as they stand now. The pipeline's own commit writes their ranks, roster entries and counts. */
  async growTo(users: number): Promise<void> {
    const { context } = this.engine;
    const records = (await readUsers(context, this.originalIds)).records as UserRecord[];
    const recordOf = (userId: string): UserRecord => records[Number(userId) % records.length];
    while (this.originals + this.copies < users) {
      const length = Math.min(users - this.originals - this.copies, SCAN_PAGE * context.shards.length);
      const userIds = Array.from({ length }, () => `${FIRST_COPY_ID + this.copies++}`);
      this.activeIds.push(...userIds.filter((userId) => !recordOf(userId).isCancelled));
      const edits = context.shards.map((shard) =>
        editShard(context, shard, async (edit) => {
          const own = userIds.filter((userId) => context.shardOf(userId) === shard);
          for (const user of await edit.load(own)) edit.save({ ...user, record: recordOf(user.userId) });
          // Counted as arrivals, the copies' cancellations would look like billing that is weeks late.
          for (const counter of edit.change.increments.keys())
            if (counter.startsWith(DAILY_PREFIX.cancellations)) edit.change.increments.delete(counter);
        }),
      );
      await Promise.all(edits);
    }
  }

  close(): Promise<void> {
    return this.engine.context.store.close();
  }
}
