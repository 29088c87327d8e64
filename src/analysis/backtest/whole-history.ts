import { rocAuc } from '../../core/evaluation/ranking.js';
import { TENURE } from '../../core/features/catalog.js';
import { measuresOf } from '../../core/features/measures.js';
import { summarize } from '../../core/features/summary.js';
import { fitLogistic, scoresOf } from '../../core/model/logistic.js';
import { lastEventBefore } from '../../core/profile/profile.js';
import { cancellationsBefore } from '../../core/profile/status.js';
import type { Context } from '../../engine/context.js';
import { decodeUser, isUser } from '../../engine/records/user-record.js';
import { presentFor } from '../../engine/users/summaries.js';
import { hashText } from '../../support/hash.js';

export interface WholeHistoryResult {
  users: number;
  cancelled: number;
  /** Null with too few users of either kind. */
  rocAuc: number | null;
}

interface UserRow {
  userId: string;
  values: number[];
  label: number;
}

const FOLDS = 5;

/** Lifetime figures and tenure, as published studies use them. */
async function readUsers(context: Context): Promise<UserRow[]> {
  const { store, shards, rules } = context;
  const measures = measuresOf(rules.definitions);
  const rows: UserRow[] = [];
  for (const shard of shards) {
    for await (const userIds of store.keys(shard, 'users')) {
      for (const [i, bytes] of (await store.read(shard, 'users', userIds)).entries()) {
        const record = bytes && decodeUser(bytes, rules);
        if (!record || !isUser(record)) continue;
        const { profile } = record;
        const { ledger } = profile;
        const summary = summarize(ledger, Math.max(0, lastEventBefore(ledger, Infinity)) + 1, rules, {
          limit: Infinity,
        });
        if (!summary) continue;
        const figures = [
          ...measures.map(({ read }) => read(summary.lifetime)),
          Number(TENURE.read(summary)),
          summary.lifetime.exposureDays,
          summary.paid ? 1 : 0,
        ];
        const values = figures.map((figure) => (Number.isFinite(figure) ? Math.log1p(figure) : 0));
        rows.push({
          userId: userIds[i],
          values,
          label: Math.min(1, cancellationsBefore(profile, presentFor(context, profile))),
        });
      }
    }
  }
  return rows;
}

const dataOf = (rows: UserRow[]) => ({
  inputs: Float64Array.from(rows.flatMap(({ values }) => values)),
  width: rows[0].values.length,
  labels: rows.map(({ label }) => label),
});

/** The usual study: one row for each user's whole history, labelled by whether it ends in a cancellation. */
export async function scoreWholeHistory(context: Context): Promise<WholeHistoryResult> {
  const rows = await readUsers(context);
  const counts = { users: rows.length, cancelled: rows.filter(({ label }) => label).length };
  if (Math.min(counts.cancelled, counts.users - counts.cancelled) < FOLDS) return { ...counts, rocAuc: null };
  // Dealing the rows out in this order gives every fold its share of each class.
  rows.sort((a, b) => a.label - b.label || hashText(a.userId) - hashText(b.userId));
  let sum = 0;
  for (let fold = 0; fold < FOLDS; fold++) {
    const { weights } = fitLogistic(dataOf(rows.filter((_, i) => i % FOLDS !== fold)), { l2: 1 });
    const held = dataOf(rows.filter((_, i) => i % FOLDS === fold));
    sum += rocAuc(scoresOf(held, weights), held.labels) ?? 0.5;
  }
  return { ...counts, rocAuc: sum / FOLDS };
}
