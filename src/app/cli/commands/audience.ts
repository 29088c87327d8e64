import { viewAudience } from '../../../engine/queries/audience.js';
import { storeSettings } from '../../../store/settings.js';
import { csvLine } from '../../../support/csv.js';
import { counted } from '../../../support/format.js';
import { integer } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { note, writeOutput } from '../output.js';
import { withRanking } from '../ranked-store.js';
import { selectionOf, selectionSettings } from '../selection.js';

export const audienceCommand = defineCommand({
  usage: 'audience',
  summary: 'print as CSV how many leavers the top of the ranking should reach, and reached in past weeks',
  details: `Example:
  churnstream audience --data ./state --top 200`,
  settings: {
    top: { schema: integer(1).optional(), argument: 'N', help: 'only this size (default: a row for each of many)' },
    ...selectionSettings,
    ...storeSettings,
  },
  run: (settings) =>
    withRanking(settings, async (engine) => {
      const { top } = settings;
      const { sizes, total, pastWeeks, noPastReason } = await viewAudience(engine, { ...selectionOf(settings), top });
      const header = ['top', 'lowest_risk', 'expected_leavers', 'share_of_leavers', 'revenue_at_risk'];
      const rows = sizes
        .filter((size) => top === undefined || size.top === Math.min(top, total.users))
        .map((size) => [
          size.top,
          size.lowestRisk,
          size.expectedLeavers,
          size.shareOfLeavers,
          size.revenueAtRisk,
          ...size.reached.map(Math.round),
        ]);
      await writeOutput(
        '-',
        [[...header, ...pastWeeks.map(({ day }) => `reached_${day}`)], ...rows].map(csvLine).join(''),
      );
      for (const { day, users, leavers } of pastWeeks)
        note(`The ranking of ${day} had ${counted(leavers, 'leaver')} among ${counted(users, 'user')}.`);
      if (noPastReason && total.users > 0) note(noPastReason);
    }),
});
