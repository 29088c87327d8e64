import { z } from 'zod';
import { TARGETS } from '../../../core/business/targets.js';
import { rankedUsers } from '../../../engine/queries/ranking.js';
import { rankingCsv } from '../../../engine/queries/ranking-csv.js';
import { storeSettings } from '../../../store/settings.js';
import { counted } from '../../../support/format.js';
import { integer } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { openOutput, warn } from '../output.js';
import { withRanking } from '../ranked-store.js';
import { selectionOf, selectionSettings } from '../selection.js';

const storeAt = (place: string) =>
  /^[a-z+-]+:\/\//.test(place) ? { redis: place, data: undefined } : { data: place, redis: undefined };

export const riskCommand = defineCommand({
  usage: 'risk [store]',
  summary: 'print the ranking as CSV, with three reasons and the attributes of each user',
  details: `The store is a data folder or a Redis URL, here or in --data or --redis.

Example:
  churnstream risk --data ./state --top 200 --where plan=basic --sort revenue > contact.csv`,
  settings: {
    top: { schema: integer(1).optional(), argument: 'N', help: 'only the first N users (default: everybody)' },
    ...selectionSettings,
    target: {
      schema: z.enum(TARGETS, `expected ${TARGETS.join(' or ')}`),
      argument: 'NAME',
      default: 'churn',
      help: `which risk: ${TARGETS.join(' or ')}`,
    },
    ...storeSettings,
  },
  run: (settings, [place]) =>
    withRanking({ ...settings, ...(place && storeAt(place)) }, async (engine) => {
      const { header, lineOf } = rankingCsv(engine.context.rules.definitions);
      const selection = { ...selectionOf(settings), target: settings.target };
      const output = await openOutput();
      await output.write(header);
      let [listed, heldOut] = [0, 0];
      for await (const users of rankedUsers(engine, selection, settings.top)) {
        await output.write(users.map(lineOf).join(''));
        listed += users.length;
        heldOut += users.filter((user) => user.heldOut).length;
      }
      await output.close();
      if (listed === 0 && settings.where.length > 0)
        warn(
          'Nobody in the ranking matches. `churnstream segments --by NAME` lists the values, which must match exactly.',
        );
      if (heldOut > 0)
        warn(
          `A running campaign holds out ${counted(heldOut, 'user')} of these. Do not contact those with held_out = 1.`,
        );
    }),
});
