import type { Definitions } from '../../core/business/definitions.js';
import { type Cell, csvLine } from '../../support/csv.js';
import type { RankedUser } from './ranked-user.js';

type Column = [name: string, read: (user: RankedUser) => Cell];

/** New columns go at the end, since a program may read the others by their place. */
export function rankingCsv({ parts, attributes, revenue }: Definitions): {
  header: string;
  lineOf(user: RankedUser): string;
} {
  const onlyIf = (wanted: boolean, column: Column): Column[] => (wanted ? [column] : []);
  const columns: Column[] = [
    ['user_id', (user) => user.userId],
    ['risk', (user) => user.risk],
    ['main_reason', (user) => user.mainReason],
    ...onlyIf(parts.includes('level'), ['level', (user) => user.level]),
    ['last_event_at', (user) => user.lastEventAt],
    ['days_since_last_event', (user) => user.daysSinceLastEvent],
    ['scored_at', (user) => user.scoredAt],
    ...attributes.map((name): Column => [name, (user) => user.attributes?.[name]]),
    ['second_reason', (user) => user.reasons[1]],
    ['third_reason', (user) => user.reasons[2]],
    ...onlyIf(revenue !== null, ['revenue_at_risk', (user) => user.revenueAtRisk]),
    ['held_out', (user) => user.heldOut],
  ];
  return {
    header: csvLine(columns.map(([name]) => name)),
    lineOf: (user) => csvLine(columns.map(([, read]) => read(user))),
  };
}
