import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedPeerRisks } from '../support/peer-cache.js';
import { runPython } from '../support/python.js';
import { REAL_LOGS, type RealLog, type Scored } from './oracle.js';

const PEERS = new URL('peers.py', import.meta.url);
const HISTORY = new URL('history.py', import.meta.url);

/** Each peer's risks for the same observations, in their order. The peers read the log itself, and not our inputs. */
export function peerRisks(log: RealLog, input: string, { userIds, days }: Scored): [string, number[]][] {
  const logFiles = readdirSync(input)
    .sort()
    .map((name) => join(input, name));
  const sources = [PEERS, HISTORY, ...logFiles].map((file) => readFileSync(file));
  const { legend, risks } = cachedPeerRisks([...sources, JSON.stringify(REAL_LOGS[log])], (folder) => {
    console.error(`${log}: fitting the peers, once.`);
    return runPython<{ names: string[]; userIds: string[] }>(PEERS, [folder, input], REAL_LOGS[log]);
  });
  const columnOf = new Map(legend.userIds.map((userId, column) => [userId, column]));
  const cells = userIds.map((userId, row) => days[row] * columnOf.size + (columnOf.get(userId) ?? NaN));
  return risks.map(([name, grid]) => {
    const theirs = cells.map((cell) => grid[cell]);
    if (!theirs.every(Number.isFinite)) throw new Error(`${name} has no risk for some observations of ${log}`);
    return [name, theirs];
  });
}
