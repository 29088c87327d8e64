import { z } from 'zod';
import type { Filters, Selection } from '../../engine/ranking/filters.js';
import { number, type SettingGroup, type Settings, wholeDays } from '../../support/settings/setting.js';

const EXPECTED_CONDITION = 'expected NAME=VALUE, such as plan=basic';

const conditions = z
  .preprocess((value) => [value ?? []].flat(), z.array(z.string(EXPECTED_CONDITION)))
  .refine((written) => written.every((condition) => condition.indexOf('=') > 0), EXPECTED_CONDITION)
  .transform((written) => written.map((condition) => condition.split(/=(.*)/s, 2)))
  .refine((pairs) => new Set(pairs.map(([name]) => name)).size === pairs.length, 'expected each name once');

export const filterSettings = {
  where: {
    schema: conditions,
    argument: 'NAME=VALUE',
    repeats: true,
    help: 'only users with this attribute or level, or with none if VALUE is empty; can be repeated',
  },
  minRisk: { schema: number(0, 1).optional(), argument: 'RISK', help: 'only users with at least this risk' },
  activeWithin: {
    schema: wholeDays.optional(),
    argument: 'DAYS',
    help: 'only users with an event this recently',
  },
} satisfies SettingGroup;

export const selectionSettings = {
  ...filterSettings,
  sort: {
    schema: z.enum(['risk', 'revenue'], 'expected risk or revenue'),
    argument: 'ORDER',
    default: 'risk',
    help: 'risk, or revenue for risk × revenue',
  },
} satisfies SettingGroup;

export const filtersOf = ({ where, minRisk, activeWithin }: Settings<typeof filterSettings>): Filters => ({
  minRisk,
  activeWithinDays: activeWithin,
  ...(where.length > 0 && { attributes: Object.fromEntries(where.map(([name, value]) => [name, value || null])) }),
});

export const selectionOf = (settings: Settings<typeof selectionSettings>): Selection => ({
  ...filtersOf(settings),
  target: 'churn',
  sort: settings.sort,
});
