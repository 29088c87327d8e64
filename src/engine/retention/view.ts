import { z } from 'zod';
import { PERIODS } from '../../core/retention/periods.js';
import type { Note, Retention } from '../../core/retention/schema.js';
import type { StudyResult } from '../../core/retention/study.js';
import type { Context } from '../context.js';
import type { Engine } from '../engine.js';
import { segmentPlace } from '../ranking/filters.js';
import { turnTaker } from '../thread-turns.js';
import { readFindings } from '../users/findings.js';
import { currentSurvey } from './cache.js';
import type { Survey } from './survey.js';

export const retentionQuerySchema = z.object({
  by: z.string().optional().describe('An attribute, or `level`, to draw a curve for each segment of'),
  cohorts: z
    .enum(PERIODS)
    .optional()
    .describe('How joining dates are grouped. Default: the finest that suits a chart.'),
});
export type RetentionQuery = z.output<typeof retentionQuerySchema>;

/** A config that misreads the business misleads these figures as it does the model. */
async function configNotes(context: Context, by: string | null): Promise<Note[]> {
  return (await readFindings(context)).flatMap(({ reason, text }): Note[] => {
    if (reason !== 'suspect_attribute') return [{ about: 'all', text }];
    const isAbout = (name: string | null): boolean => name !== null && text.startsWith(`The attribute ${name} `);
    if (isAbout(by)) return [{ about: 'segments', text }];
    return isAbout(context.rules.definitions.revenue) ? [{ about: 'months', text }] : [];
  });
}

/** A page asks the same again every few seconds. */
const results = new WeakMap<Survey, Map<string, Promise<StudyResult>>>();

export async function retentionOf(context: Context, survey: Survey, query: RetentionQuery): Promise<Retention> {
  const by = query.by || null;
  const aboutConfig = await configNotes(context, by);
  const { study, users, sampledUsers, notes } = survey;
  const known = results.get(survey) ?? new Map<string, Promise<StudyResult>>();
  const key = JSON.stringify([by, query.cohorts]);
  const pending = known.get(key) ?? study.result(by, query.cohorts, turnTaker());
  results.set(survey, known.set(key, pending));
  const result = await pending;
  return structuredClone({ users, sampledUsers, ...result, notes: [...notes, ...result.notes, ...aboutConfig] });
}

/** Retention curves, churn by behaviour and monthly churn, up to label time. */
export async function viewRetention({ context }: Engine, query: RetentionQuery = {}): Promise<Retention> {
  if (query.by) segmentPlace(context, query.by, 'by');
  return retentionOf(context, await currentSurvey(context), query);
}
