import { readJson, toBytes } from '../../store/json.js';
import { dayOf } from '../../support/time.js';
import type { ShardEdit } from '../users/shard-edit.js';

const KEY = 'duplicateLetters';
const SHARE_OF_LIMIT = 0.1;

/**
 * Gives a test of whether one more duplicate may become a dead letter. One overlapping export would otherwise push out
 * every letter that needs mending, so each shard has a daily allowance, and together they fill a tenth of the limit.
 */
export async function readLetterQuota({ context, shard, change }: ShardEdit): Promise<() => boolean> {
  const { store, settings, shards, wallTime } = context;
  const allowed = Math.floor(
    (SHARE_OF_LIMIT * settings.deadLetterLimit) / settings.deadLetterRetention / shards.length,
  );
  const { value } = await readJson<{ day: number; kept: number }>(store, shard, 'meta', KEY);
  const day = dayOf(wallTime());
  let kept = value?.day === day ? value.kept : 0;
  return () => {
    if (kept >= allowed) return false;
    change.put('meta', KEY, toBytes({ day, kept: ++kept }));
    return true;
  };
}
