import { parse } from 'csv-parse/sync';

/** Sums of floating-point numbers depend a little on their order. */
const TOLERANCE = 1e-9;

type Row = Record<string, string | undefined>;

function cellsAgree(ours: string | undefined, theirs: string | undefined): boolean {
  if (!ours || !theirs || ours === theirs) return ours === theirs;
  return Math.abs(Number(ours) - Number(theirs)) <= TOLERANCE * Math.max(1, Math.abs(Number(ours)));
}

/** Throws unless the peer's CSV has the same users, and the same value in every one of our columns. */
export function checkTables(ourCsv: string, theirCsv: string, peer: string): string {
  const [ours, theirs] = [ourCsv, theirCsv].map((csv) => parse<Row>(csv, { columns: true }));
  if (ours.length === 0 || ours.length !== theirs.length) {
    throw new Error(`churnstream has ${ours.length} users, and ${peer} has ${theirs.length}`);
  }
  const theirsById = new Map(theirs.map((row) => [row.user_id, row]));
  for (const row of ours) {
    for (const [column, cell] of Object.entries(row)) {
      const other = theirsById.get(row.user_id)?.[column];
      if (!cellsAgree(cell, other))
        throw new Error(`${column} of user ${row.user_id} is ${cell}, but ${other} in ${peer}`);
    }
  }
  return `All ${Object.keys(ours[0]).length} columns agree for ${ours.length} users.`;
}

export interface Counts {
  read: number;
  /** Records that have a user. */
  applied: number;
}

export function checkCounts(ours: Counts, theirs: Counts, peer: string): void {
  if (ours.read === theirs.read && ours.applied === theirs.applied) return;
  const [our, their] = [ours, theirs].map(({ read, applied }) => `${applied} events in ${read} records`);
  throw new Error(`churnstream found ${our}, and ${peer} found ${their}`);
}
