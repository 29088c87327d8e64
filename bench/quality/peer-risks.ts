import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runPython } from '../support/python.js';
import { HORIZON_DAYS, type Observed } from './observations.js';

const PEERS = new URL('peers.py', import.meta.url);
const REQUIREMENTS = new URL('../requirements.txt', import.meta.url);
const CACHE = fileURLToPath(new URL('../../.cache/bench-quality', import.meta.url));

function rowsOf({ inputNames: { length: width }, cohorts }: Observed): Buffer {
  const tables = cohorts.map(({ day, size, labels, inputs }) => {
    const table = new Float32Array(size * (width + 2));
    for (let row = 0; row < size; row++) {
      table.set([day, labels[row]], row * (width + 2));
      table.set(inputs.subarray(row * width, (row + 1) * width), row * (width + 2) + 2);
    }
    return Buffer.from(table.buffer);
  });
  return Buffer.concat(tables);
}

/** Each peer's risks. They take most of the time, so they are kept until the rows, the peers or their versions change. */
export function peerRisks(observed: Observed): [string, Float64Array][] {
  const rows = rowsOf(observed);
  const shape = [`${observed.inputNames.length}`, `${HORIZON_DAYS}`];
  const hash = createHash('sha256');
  for (const part of [rows, shape.join(), readFileSync(PEERS), readFileSync(REQUIREMENTS)]) hash.update(part);
  const folder = join(CACHE, hash.digest('hex'));
  const namesFile = join(folder, 'names.json');
  if (!existsSync(namesFile)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'rows.bin'), rows);
    try {
      writeFileSync(namesFile, JSON.stringify(runPython<string[]>(PEERS, [folder, ...shape])));
    } finally {
      rmSync(join(folder, 'rows.bin'));
    }
  }
  const names: string[] = JSON.parse(readFileSync(namesFile, 'utf8'));
  const risks = new Float64Array(new Uint8Array(readFileSync(join(folder, 'risks.bin'))).buffer);
  const count = risks.length / names.length;
  return names.map((name, i) => [name, risks.subarray(i * count, (i + 1) * count)]);
}
