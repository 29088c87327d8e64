import { Agent, get } from 'node:http';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { MINUTE_MS, SECOND_MS } from '../../src/support/time.js';

const agent = new Agent({ keepAlive: true, maxSockets: 256, timeout: MINUTE_MS });

/** The body of a reply that must be a 200 or, if allowed, a 404. `fetch` would take several times the CPU. */
export function httpGet(url: string, mayBeMissing = false): Promise<string> {
  return new Promise((resolve, reject) => {
    const request = get(url, { agent }, (reply) => {
      let body = '';
      reply.setEncoding('utf8').on('error', reject);
      reply.on('data', (text) => {
        body += text;
      });
      reply.on('end', () => {
        if (reply.statusCode === 200 || (mayBeMissing && reply.statusCode === 404)) resolve(body);
        else reject(new Error(`${url} answered ${reply.statusCode}: ${body}`));
      });
    });
    request.on('error', reject).on('timeout', () => request.destroy(new Error(`${url} did not answer`)));
  });
}

/** A load ends after some seconds, or when a signal says so. */
export type Duration = number | AbortSignal;

/**
 * An open loop: `act` is called on schedule whether or not earlier calls have finished. Returns each call's latency in
 * milliseconds from its scheduled time, so a stall counts against every call that it holds up.
 */
export async function atRate(
  perSecond: number,
  duration: Duration,
  act: (index: number, dueAt: number) => Promise<unknown>,
): Promise<number[]> {
  const goesOn = (index: number): boolean =>
    typeof duration === 'number' ? index < duration * perSecond : !duration.aborted;
  const startedAt = performance.now();
  const [latenciesMs, failures, calls]: [number[], unknown[], Promise<unknown>[]] = [[], [], []];
  for (let index = 0; goesOn(index) && failures.length === 0; index++) {
    const dueAt = startedAt + (index * SECOND_MS) / perSecond;
    // A timer may fire a little early.
    while (performance.now() < dueAt) await sleep(dueAt - performance.now());
    const call = act(index, dueAt).then(() => latenciesMs.push(performance.now() - dueAt));
    calls.push(call.catch((error: unknown) => failures.push(error)));
    await nextTurn();
  }
  await Promise.all(calls);
  if (failures.length > 0) throw failures[0];
  return latenciesMs;
}

/** Reads users in turn, and checks that each reply is about the right one. */
export function readUsers(url: string, userIds: string[], perSecond: number, duration: Duration): Promise<number[]> {
  return atRate(perSecond, duration, async (index) => {
    const userId = userIds[index % userIds.length];
    const body = await httpGet(`${url}/v1/users/${userId}`);
    if (!body.includes(`"userId":"${userId}"`)) throw new Error(`The reply for user ${userId} was ${body}`);
  });
}
