import { z } from 'zod';
import { PERIODS } from '../../../core/retention/periods.js';
import { storeSettings } from '../../../store/settings.js';
import { onOff, text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { print, printJson } from '../output.js';
import { withEngine } from '../stored.js';

export const retentionCommand = defineCommand({
  usage: 'retention',
  summary: "show a store's monthly churn, retention by cohort and segment, and churn by behaviour",
  details: `For charts, open Retention in the dashboard. For log files with no store, use backtest --report.

Examples:
  churnstream retention --data ./state --by plan
  churnstream retention --data ./state --cohorts month --json`,
  settings: {
    by: { schema: text.optional(), argument: 'NAME', help: 'compare the segments of an attribute, or of level' },
    cohorts: {
      schema: z.enum(PERIODS, `expected one of ${PERIODS.join(', ')}`).optional(),
      argument: 'PERIOD',
      help: `group joining dates by ${PERIODS.join(', ')} (default: the finest that gives up to 8 cohorts of some size)`,
    },
    json: { schema: onOff, default: false, help: 'print the results as JSON' },
    ...storeSettings,
  },
  async run({ by, cohorts, json, ...settings }) {
    const [{ viewRetention }, { retentionText }] = await Promise.all([
      import('../../../engine/retention/view.js'),
      import('../../../analysis/backtest/retention-text.js'),
    ]);
    const retention = await withEngine(settings, {}, (engine) => viewRetention(engine, { by, cohorts }));
    await (json ? printJson(retention) : print(retentionText(retention)));
  },
});
