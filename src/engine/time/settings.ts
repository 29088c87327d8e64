import { z } from 'zod';
import { dateRanges, durationMs, type SettingGroup, type Settings, wholeDays } from '../../support/settings/setting.js';

/** What an operator may know better than the events show. */
export const labelSettings = {
  labelDelay: {
    schema: z.union(
      [z.literal('auto'), z.literal([0, '0', '0d']).transform(() => 0), wholeDays],
      'expected auto or whole days, such as 0d or 3d',
    ),
    argument: 'DAYS',
    default: 'auto',
    help: 'how late cancellations arrive; auto measures it',
  },
  outages: {
    schema: dateRanges,
    argument: 'DATES',
    help: 'days whose events are missing, such as 2026-03-01..2026-03-04',
  },
  normalDays: {
    schema: dateRanges,
    argument: 'DATES',
    help: 'days that are no outage however quiet they are, written like --outages',
  },
} satisfies SettingGroup;

export type LabelSettings = Settings<typeof labelSettings>;

export const clockSettings = {
  grace: { schema: durationMs, argument: 'TIME', default: '15m', help: 'event time to wait before closing a day' },
  idleAfter: {
    schema: durationMs,
    argument: 'TIME',
    default: '3s',
    help: 'quiet after which a caught-up partition stops holding the clock',
  },
  clock: {
    schema: z.enum(['auto', 'event'], 'expected auto or event'),
    argument: 'MODE',
    default: 'auto',
    help: 'auto follows the wall clock when a live stream goes quiet; event never does',
  },
} satisfies SettingGroup;

export type ClockSettings = Settings<typeof clockSettings>;
