import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedPeerRisks } from '../support/peer-cache.js';
import { runPython } from '../support/python.js';
import { HORIZON_DAYS, type LabelledObservation } from './observations.js';

const PEERS = new URL('peers.py', import.meta.url);

/** An attribute with more values than this is an amount, which the model's own inputs hold, or names single users. */
const MOST_VALUES = 50;

/** Rows of day, label, the model's own inputs, and a 0 or 1 for each value of each attribute. */
export function peerTable(observations: LabelledObservation[]): { table: Float32Array; width: number } {
  const oneHot = observations[0].attributes.flatMap((_, attribute) => {
    const values = [...new Set(observations.map(({ attributes }) => attributes[attribute]))];
    return values.length > MOST_VALUES ? [] : values.map((value) => ({ attribute, value }));
  });
  const width = 2 + observations[0].inputs.length + oneHot.length;
  const table = new Float32Array(observations.length * width);
  for (const [row, { day, label, inputs, attributes }] of observations.entries()) {
    const flags = oneHot.map(({ attribute, value }) => +(attributes[attribute] === value));
    table.set([day, label, ...inputs, ...flags], row * width);
  }
  return { table, width };
}

/** Each peer's risks; NaN until it has seen both outcomes. */
export function peerRisks(observations: LabelledObservation[]): [string, Float64Array][] {
  const { table, width } = peerTable(observations);
  const rows = Buffer.from(table.buffer);
  const shape = [`${width}`, `${HORIZON_DAYS}`];
  return cachedPeerRisks([rows, shape.join(), readFileSync(PEERS)], (folder) => {
    const rowsFile = join(folder, 'rows.bin');
    writeFileSync(rowsFile, rows);
    try {
      return { names: runPython<string[]>(PEERS, [folder, ...shape]) };
    } finally {
      rmSync(rowsFile);
    }
  }).risks;
}
