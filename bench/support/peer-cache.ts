import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { REQUIREMENTS } from './python.js';

const CACHE = fileURLToPath(new URL('../../.cache/bench-quality', import.meta.url));

/**
 * Peers take most of a run's time, so their risks are kept until the `sources` or the peers' versions change. `run`
 * must write risks.bin to its folder, with equally many float64s for each of the `names` that it returns.
 */
export function cachedPeerRisks<Legend extends { names: string[] }>(
  sources: (Buffer | string)[],
  run: (folder: string) => Legend,
): { legend: Legend; risks: [name: string, risks: Float64Array][] } {
  const hash = createHash('sha256');
  for (const source of [...sources, readFileSync(REQUIREMENTS)]) hash.update(source);
  const folder = join(CACHE, hash.digest('hex'));
  // Written last, so that a run that was cut short is not taken for a whole one.
  const legendFile = join(folder, 'legend.json');
  if (!existsSync(legendFile)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(legendFile, JSON.stringify(run(folder)));
  }
  const legend: Legend = JSON.parse(readFileSync(legendFile, 'utf8'));
  const all = new Float64Array(new Uint8Array(readFileSync(join(folder, 'risks.bin'))).buffer);
  const count = all.length / legend.names.length;
  return { legend, risks: legend.names.map((name, i) => [name, all.subarray(i * count, (i + 1) * count)]) };
}
