import { z } from 'zod';
import { number, onOff, type SettingGroup, type Settings, wholeDays } from '../../../support/settings/setting.js';

export const learnerSettings = {
  classWeight: {
    schema: z.union(
      [z.enum(['balanced', 'none']), number(0.001, 1000)],
      'expected balanced, none or a number from 0.001 to 1000',
    ),
    argument: 'WEIGHT',
    default: 3,
    help: 'how much a user who leaves counts beside one who stays: balanced, none or a number',
  },
  forgetting: {
    schema: z.union([z.enum(['auto', 'none']), wholeDays], 'expected auto, none or a half-life such as 30d'),
    argument: 'HALF-LIFE',
    default: 'auto',
    help: 'how fast the model forgets old days: auto, none or a half-life such as 30d',
  },
  modelShape: {
    schema: z.enum(['auto', 'linear'], 'expected auto or linear'),
    argument: 'SHAPE',
    default: 'auto',
    help: 'auto lets shallow trees become an input once they have proved their worth; linear never does',
  },
  useGender: { schema: onOff, default: false, help: 'let the model use gender as an input' },
} satisfies SettingGroup;

export type LearnerSettings = Settings<typeof learnerSettings>;
