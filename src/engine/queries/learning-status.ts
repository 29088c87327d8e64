import { z } from 'zod';
import { counted, formatCount } from '../../support/format.js';
import { describeDays, isoDate, isoTime, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import { countUnchecked, describeUnchecked } from '../duplicates/unchecked.js';
import { BLIND_CAUSES, type BlindCause, type LabelProgress, readProgress } from '../records/label-progress.js';
import { timeSchema } from '../records/messages.js';
import { touchesBlindDay } from '../time/blind-days.js';
import { CONFIG_REASONS, configNotices } from './config-notices.js';

export const NOTICE_REASONS = [
  ...BLIND_CAUSES,
  'late_cancellations',
  'label_delay',
  'imported_model',
  'erased_early',
  'too_old',
  'unchecked_ids',
  ...CONFIG_REASONS,
] as const;

const noticeSchema = z.object({
  reason: z.enum(NOTICE_REASONS),
  current: z.boolean().describe('False for what is over, and no longer holds learning up'),
  text: z.string(),
});
type Notice = z.infer<typeof noticeSchema>;

export const learningStatusSchema = z
  .object({
    state: z
      .enum(['learning', 'waiting', 'paused'])
      .describe('Waiting: cohorts are learned later than their horizon ends. Paused: the next ones touch blind days.'),
    labelTime: timeSchema.nullable().describe('Up to when cancellations are taken as complete'),
    labelDelayDays: z.int().describe('How far that trails the last closed midnight'),
    skippedCohorts: z.int().describe('Cohorts that were due, but touch a blind day'),
    blindDays: z
      .array(z.object({ from: z.iso.date(), to: z.iso.date(), cause: z.enum(BLIND_CAUSES) }))
      .describe('Where a cancellation might not have reached us, oldest first. Both ends are included.'),
    notices: z.array(noticeSchema).describe('Why learning waits, skips days or may be misled, and what to do about it'),
  })
  .describe('Whether the model is learning from every day');
export type LearningStatus = z.infer<typeof learningStatusSchema>;

export const HOW_TO_REBUILD = 'To learn from all of it, ingest all your logs together into an empty store.';

const IF_REAL = 'Send the missing events and they will be. If it was really that quiet, say so with --normal-days.';
const BLIND_TEXT: Record<BlindCause, (days: string) => string> = {
  no_traffic: (days) =>
    `Far fewer users than usual were logged ${days}. Those days do not count as anybody's silence, and outcomes that could fall on them are not learned or judged. ${IF_REAL}`,
  no_cancellations: (days) =>
    `Far fewer cancellations than usual have arrived for the time ${days}, so users who have left may still be ranked. Outcomes that could fall on those days are not learned or judged. ${IF_REAL}`,
  declared_outage: (days) =>
    `--outages says that events are missing ${days}, so outcomes that could fall then are not learned or judged.`,
};

/** Below these, users who were erased without cancelling and events that came too late change no figure by much. */
const NOTABLE = { erased: 5, erasedPerLeaver: 0.25, tooOldShare: 0.01 };

function delayNotices({ delayDays, delayIsSet }: LabelProgress, labelDay: number, isSilence: boolean): Notice[] {
  if (delayDays === 0) return [];
  const [days, complete] = [counted(delayDays, 'day'), `Outcomes are taken as complete before ${isoDate(labelDay)}.`];
  const text = delayIsSet
    ? `Learning waits ${days} for ${isSilence ? 'events' : 'cancellations'}, as --label-delay says. ${complete}`
    : `Cancellations arrive late, so learning waits ${days} for them, and users who have just left may still be ranked. ${complete}`;
  return [{ reason: delayIsSet ? 'label_delay' : 'late_cancellations', current: true, text }];
}

function importNotices({ importedUpTo }: LabelProgress, lastDue: number, horizonDays: number): Notice[] {
  if (importedUpTo === null || lastDue >= importedUpTo + horizonDays) return [];
  const text = `The imported model has learned the days up to ${isoDate(importedUpTo)}. They are not learned again, and it is judged only on risks from ${isoDate(importedUpTo + horizonDays)} on.`;
  return [{ reason: 'imported_model', current: true, text }];
}

function erasureNotices({ learned }: LabelProgress): Notice[] {
  const { erasedEarly = 0, cancellations = 0, day = 0 } = learned.at(-1) ?? {};
  if (erasedEarly < Math.max(NOTABLE.erased, NOTABLE.erasedPerLeaver * cancellations)) return [];
  const text = `${formatCount(erasedEarly)} of the users observed on ${isoDate(day)} were then erased with no cancellation, and count as having stayed until then. If they had left, risks are too low: send a user's cancellation before erasing them.`;
  return [{ reason: 'erased_early', current: true, text }];
}

function tooOldNotices({ arrivals: { counted: byDay, tooOld } }: LabelProgress): Notice[] {
  const total = (at: 0 | 1): number => Object.values(byDay).reduce((sum, counts) => sum + counts[at], 0);
  if (tooOld.events <= NOTABLE.tooOldShare * total(0) && tooOld.cancellations <= NOTABLE.tooOldShare * total(1))
    return [];
  const among = tooOld.cancellations > 0 ? `, with ${counted(tooOld.cancellations, 'cancellation')},` : '';
  const text = `${counted(tooOld.events, 'event')}${among} came for days too old to learn from. They count in features. ${HOW_TO_REBUILD}`;
  return [{ reason: 'too_old', current: false, text }];
}

const uncheckedNotices = (events: number): Notice[] =>
  events > 0 ? [{ reason: 'unchecked_ids', current: true, text: describeUnchecked(events) }] : [];

export async function viewLearning(context: Context): Promise<LearningStatus> {
  const {
    store,
    scorers,
    identity: { horizonDays },
  } = context;
  const [progress, aboutConfig, unchecked] = await Promise.all([
    readProgress(store),
    configNotices(context),
    countUnchecked(context),
  ]);
  const { blind, delayDays } = progress;
  const { day } = scorers.current.scoring;
  const isSilence = context.rules.targets.churn.outcome === 'silent';
  const labelDay = (day ?? 0) - delayDays;
  const lastDue = labelDay - horizonDays;
  let skippedCohorts = 0;
  const firstCohort = Number(Object.keys(progress.arrivals.counted)[0]) + 1;
  for (let cohort = firstCohort; cohort <= lastDue; cohort++)
    if (touchesBlindDay(blind, cohort, horizonDays)) skippedCohorts++;

  const blindNotices = blind.map((days) => ({
    reason: days.cause,
    current: days.endDay > lastDue,
    text: BLIND_TEXT[days.cause](describeDays(days)),
  }));
  const waits = delayDays > 0 || lastDue <= (progress.importedUpTo ?? -Infinity);
  return {
    state: blindNotices.some(({ current }) => current) ? 'paused' : waits ? 'waiting' : 'learning',
    labelTime: day === null ? null : isoTime(midnightOf(labelDay)),
    labelDelayDays: delayDays,
    skippedCohorts,
    blindDays: blind.map(({ firstDay, endDay, cause }) => ({
      from: isoDate(firstDay),
      to: isoDate(endDay - 1),
      cause,
    })),
    notices: [
      ...blindNotices,
      ...delayNotices(progress, labelDay, isSilence),
      ...importNotices(progress, lastDue, horizonDays),
      ...(isSilence ? [] : erasureNotices(progress)),
      ...tooOldNotices(progress),
      ...uncheckedNotices(unchecked),
      ...aboutConfig,
    ],
  };
}
