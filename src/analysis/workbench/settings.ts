import { z } from 'zod';
import { horizonSetting } from '../../core/business/horizon.js';
import { MODEL_NAMES } from '../../core/model/batch/names.js';
import { inputSettings } from '../../input/settings.js';
import { tableSettings } from '../../input/tables/table.js';
import {
  fileSetting,
  integer,
  listOf,
  number,
  onOff,
  type SettingGroup,
  type Settings,
  structured,
  text,
} from '../../support/settings/setting.js';

const columnList = (help: string) => ({ schema: listOf(text).optional(), argument: 'COL,COL', help });
const MODEL_CHOICES = [...MODEL_NAMES, 'all'] as const;

/** A label or a column may well be named by a number in a config file. */
const word = z.coerce.string().min(1, 'expected text');

export const outputSettings = {
  json: { schema: onOff, default: false, help: 'print the results as JSON' },
  report: fileSetting('write an HTML report'),
} satisfies SettingGroup;

export const exploreSettings = {
  label: { schema: text.optional(), argument: 'COL', help: 'the column that says who churned' },
  positive: { schema: word.optional(), argument: 'VALUE', help: 'the label that means churn, if not 1, true or yes' },
  drop: columnList('columns to leave out'),
  categorical: columnList('numeric columns to treat as categories'),
  ...tableSettings,
} satisfies SettingGroup;

export const trainSettings = {
  label: { ...exploreSettings.label, schema: text },
  test: { schema: text.optional(), argument: 'TABLE', help: 'rows to evaluate on; without it, rows are held out' },
  model: {
    schema: listOf(z.enum(MODEL_CHOICES, `expected one of ${MODEL_CHOICES.join(', ')}`)).refine(
      (names) => names.length > 0,
      'expected a name',
    ),
    argument: 'NAME',
    default: 'all',
    help: `one or more of ${MODEL_CHOICES.join(', ')}`,
  },
  positive: exploreSettings.positive,
  drop: exploreSettings.drop,
  keep: columnList('columns to use although they would be left out'),
  categorical: exploreSettings.categorical,
  time: {
    schema: text.optional(),
    argument: 'COL',
    help: "column with each row's time, to split by (default: observed_at, if there is one)",
  },
  horizon: horizonSetting,
  testShare: {
    schema: number(0.01, 0.9),
    argument: 'SHARE',
    default: 0.25,
    help: 'share of rows to hold out when there is no --test',
  },
  folds: { schema: integer(2, 50).optional(), argument: 'N', help: 'folds for tuning: 5, or 3 from 5,000 rows on' },
  balance: {
    schema: z.enum(['none', 'weights', 'downsample'], 'expected none, weights or downsample').optional(),
    argument: 'HOW',
    help: 'none, weights or downsample; by default logistic, svm and mlp use weights',
  },
  maxRows: {
    schema: integer(100),
    argument: 'N',
    default: 20_000,
    help: 'sample a longer table down to this for each fit',
  },
  grid: {
    schema: structured(
      z.record(
        z.string(),
        z.record(z.string(), z.array(z.number()).min(1)),
        'expected JSON such as {"boost":{"depth":[3,5]}}',
      ),
    ).optional(),
    argument: 'JSON',
    help: 'values to try, such as {"boost":{"depth":[3,5]}}',
  },
  threshold: {
    schema: number(0, 1).optional(),
    argument: 'RISK',
    help: 'predict churn from this risk up; by default, the best for F1',
  },
  seed: { schema: integer(0), argument: 'N', default: 1, help: 'seed for random choices' },
  ...tableSettings,
  dateOrder: inputSettings.dateOrder,
} satisfies SettingGroup;

export const trainOutputSettings = {
  predictions: fileSetting("write the winner's score and prediction for each test row, as CSV"),
  save: fileSetting('write the winner as JSON, for predict or as a challenger'),
  ...outputSettings,
} satisfies SettingGroup;

export type ExploreSettings = Settings<typeof exploreSettings>;
export type TrainSettings = Settings<typeof trainSettings>;
