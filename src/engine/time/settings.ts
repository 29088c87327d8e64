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
    help: 'how long learning waits for late cancellations; auto measures it',
  },
  outages: {
    schema: dateRanges,
    argument: 'DATES',
    help: 'days whose events are missing, such as 2026-03-01..2026-03-04',
  },
  normalDays: {
    schema: dateRanges,
    argument: 'DATES',
    help: 'quiet days that must not be taken for an outage, written like --outages',
  },
} satisfies SettingGroup;

export type LabelSettings = Settings<typeof labelSettings>;

export const clockSettings = {
  grace: {
    schema: durationMs,
    argument: 'TIME',
    default: '15m',
    help: 'how far past midnight events must reach before the day is closed',
  },
  idleAfter: {
    schema: durationMs,
    argument: 'TIME',
    default: '3s',
    help: 'stop waiting for a partition that has been quiet this long',
  },
  clock: {
    schema: z.enum(['auto', 'event'], 'expected auto or event'),
    argument: 'MODE',
    default: 'auto',
    help: 'auto lets time pass while a live stream is quiet; event moves time only with events',
  },
} satisfies SettingGroup;

export type ClockSettings = Settings<typeof clockSettings>;
