import { createHash } from 'node:crypto';
import type { Event } from '../../core/events/entry.js';
import type { Context } from '../context.js';

// Up to format 4, each id had a key of its own in `eventIds`, with its day as the value. None is added any more.

const keyOf = ({ userId, eventId }: Event): string =>
  createHash('sha256')
    .update(JSON.stringify([userId, eventId]))
    .digest('base64')
    .slice(0, 22);

const shardsWithAny = new WeakMap<Context, boolean[]>();

async function hasAny(context: Context, shard: number): Promise<boolean> {
  const known = shardsWithAny.get(context) ?? [];
  shardsWithAny.set(context, known);
  if (known[shard] === undefined) {
    const { done } = await context.store.keys(shard, 'eventIds')[Symbol.asyncIterator]().next();
    known[shard] = !done;
  }
  return known[shard];
}

/** Gives a test of whether an earlier release applied one of these events. */
export async function readEarlyIds(
  context: Context,
  shard: number,
  events: Event[],
): Promise<(event: Event) => boolean> {
  const keys = (await hasAny(context, shard)) ? events.map(keyOf) : [];
  const stored = keys.length === 0 ? [] : await context.store.read(shard, 'eventIds', keys);
  const applied = new Set(keys.filter((_, i) => stored[i]));
  return (event) => applied.size > 0 && applied.has(keyOf(event));
}
