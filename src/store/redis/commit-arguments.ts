import type { Change } from '../store.js';
import type { Argument } from './script-call.js';

// Lua's `unpack` overflows its stack at about 8,000 values. Even, so that pairs stay together.
const MAX_GROUP = 2000;

function increment([counter, amount]: [string, number]): Argument[] {
  // Lua has no rollback, so nothing that Redis would refuse may reach the script.
  if (!Number.isSafeInteger(amount)) throw new RangeError(`The counter ${counter} cannot change by ${amount}`);
  return [counter, String(amount)];
}

/** The names of the keys, and the arguments, of `commit.lua`. */
export function commitArguments(change: Change): { names: string[]; args: Argument[] } {
  const names: string[] = [];
  const args: Argument[] = [];
  const group = (command: string, name: string, values: Argument[]): void => {
    if (values.length > 0 && !names.includes(name)) names.push(name);
    for (let from = 0; from < values.length; from += MAX_GROUP) {
      const part = values.slice(from, from + MAX_GROUP);
      args.push(command, String(names.indexOf(name) + 1), String(part.length), ...part);
    }
  };

  for (const table of new Set(change.guards.map((guard) => guard.table))) {
    const pairs: Argument[] = [];
    for (const guard of change.guards) if (guard.table === table) pairs.push(guard.key, guard.startsWith ?? '');
    group('EXPECT', table, pairs);
  }
  for (const [table, values] of change.values) {
    const written: Argument[] = [];
    const deleted: Argument[] = [];
    for (const [key, value] of values) {
      if (value) written.push(key, value);
      else deleted.push(key);
    }
    group('HSET', table, written);
    group('HDEL', table, deleted);
  }
  for (const [index, members] of change.members) {
    const added: Argument[] = [];
    const removed: Argument[] = [];
    for (const [member, present] of members) {
      if (present) added.push('0', member);
      else removed.push(member);
    }
    group('ZADD', index, added);
    group('ZREM', index, removed);
  }
  for (const [counter, amount] of change.increments) group('HINCRBY', 'counters', increment([counter, amount]));
  for (const [name, amounts] of change.sums) group('SUM', `sums:${name}`, [...amounts].flatMap(increment));
  return { names, args };
}
