import { setImmediate as nextTurn } from 'node:timers/promises';

const TURN_MS = 3;

/** Returns a function for long work to await often. It lets other work on the thread run when a turn is up. */
export function turnTaker(): () => Promise<void> {
  let startedAt = performance.now();
  return async () => {
    if (performance.now() - startedAt < TURN_MS) return;
    await nextTurn();
    startedAt = performance.now();
  };
}
