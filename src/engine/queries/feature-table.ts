import type { FeatureValue } from '../../core/features/catalog.js';
import { summarize } from '../../core/features/summary.js';
import { cancellationAt } from '../../core/profile/status.js';
import { SCAN_PAGE } from '../../store/store.js';
import { ChurnstreamError } from '../../support/errors.js';
import { DAY_MS, isoTime, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import { currentSummary, including, presentFor } from '../users/summaries.js';
import { readUsers } from './user.js';

export const featureColumns = ({ features }: Context): string[] => [
  'user_id',
  'churned',
  ...features.map(({ name }) => name),
];

const WHOLE_NUMBER = /^(0|[1-9]\d*)$/;

/** Whole numbers first and by value, then other ids as text. */
function compareIds(a: string, b: string): number {
  const [aIsNumber, bIsNumber] = [WHOLE_NUMBER.test(a), WHOLE_NUMBER.test(b)];
  if (aIsNumber !== bIsNumber) return aIsNumber ? -1 : 1;
  return (aIsNumber && a.length - b.length) || (a < b ? -1 : 1);
}

export async function allUserIds({ store, shards }: Context): Promise<string[]> {
  const userIds: string[] = [];
  for (const shard of shards) for await (const page of store.keys(shard, 'users')) userIds.push(...page);
  return userIds.sort(compareIds);
}

/** A store keeps days, not events, so only a midnight with its windows retained, or a time from now on, is exact. */
export async function refuseInexactTime({ context, clock }: Engine, asOf: number): Promise<void> {
  const lastEvent = Math.max(clock?.now ?? Infinity, (await context.time.passiveUpTo()) ?? 0);
  const longestWindow = Math.max(...context.rules.definitions.windowsDays);
  const earliest = midnightOf((context.scorers.current.scoring.day ?? 0) - context.retainedDays + longestWindow);
  if (asOf > lastEvent || (asOf % DAY_MS === 0 && asOf >= earliest)) return;
  const from = earliest > 0 ? ` from ${isoTime(earliest)} on` : '';
  throw new ChurnstreamError(
    'bad_setting',
    `--as-of: a store can be read at a UTC midnight${from}, or after its last event. For ${isoTime(asOf)}, name the log files instead.`,
  );
}

/** A row of `featureColumns` for each id. It is null for a user who is unknown, or had not been seen by `asOf`. */
export async function featureRows(
  engine: Engine,
  userIds: string[],
  asOf?: number,
  now = engine.clock?.now ?? null,
): Promise<(FeatureValue[] | null)[]> {
  const { context } = engine;
  const { records } = await readUsers(context, userIds, 0);
  return records.map((record, i) => {
    if (!record || record.profile.vouchedAt >= (asOf ?? Infinity)) return null;
    const { profile } = record;
    const { ledger, subscriptions } = profile;
    const summary =
      asOf === undefined
        ? currentSummary(context, profile, now)
        : summarize(ledger, asOf, context.rules, { subscriptions });
    const churned = cancellationAt(profile, asOf ?? presentFor(context, profile, now)) !== null;
    return summary && [userIds[i], +churned, ...context.features.map(({ read }) => read(summary))];
  });
}

/** Every user's row, in order of id. Without `asOf` they are read at the last event of any kind. */
export async function* featureTable(engine: Engine, asOf?: number): AsyncIterable<FeatureValue[][]> {
  const [userIds, passiveUpTo] = await Promise.all([allUserIds(engine.context), engine.context.time.passiveUpTo()]);
  const now = passiveUpTo === null ? undefined : Math.max(including(passiveUpTo), engine.clock?.now ?? 0);
  for (let from = 0; from < userIds.length; from += SCAN_PAGE) {
    const rows = await featureRows(engine, userIds.slice(from, from + SCAN_PAGE), asOf, now);
    yield rows.filter((row) => row !== null);
  }
}
