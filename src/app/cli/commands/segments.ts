import { viewSegments } from '../../../engine/queries/segments.js';
import { storeSettings } from '../../../store/settings.js';
import { csvLine } from '../../../support/csv.js';
import { counted } from '../../../support/format.js';
import { text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { warn, writeOutput } from '../output.js';
import { withRanking } from '../ranked-store.js';
import { filterSettings, filtersOf } from '../selection.js';

export const segmentsCommand = defineCommand({
  usage: 'segments',
  summary: 'print expected leavers and revenue at risk as CSV, for each value of an attribute',
  details: `Users with no value have a row with an empty first cell.

Example:
  churnstream segments --data ./state --by plan`,
  settings: {
    by: { schema: text.optional(), argument: 'NAME', help: 'an attribute, or level (default: one row for everybody)' },
    ...filterSettings,
    ...storeSettings,
  },
  run: (settings) =>
    withRanking(settings, async (engine) => {
      const { by } = settings;
      const { segments, total } = await viewSegments(engine, { ...filtersOf(settings), by, limit: Infinity });
      const header = [by ?? 'segment', 'users', 'mean_risk', 'expected_leavers', 'revenue_at_risk'];
      const rows = (by ? segments : [{ value: 'everybody', ...total }]).map(
        ({ value, users, meanRisk, expectedLeavers, revenueAtRisk }) => [
          value,
          users,
          meanRisk,
          expectedLeavers,
          revenueAtRisk,
        ],
      );
      await writeOutput('-', [header, ...rows].map(csvLine).join(''));
      if (total.usersWithoutRevenue)
        warn(`Revenue at risk leaves out ${counted(total.usersWithoutRevenue, 'user')} whose revenue is not known.`);
    }),
});
