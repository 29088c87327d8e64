import { segmentNamesOf } from '../../core/business/definitions.js';
import type { ChurnByLevel } from '../../core/retention/levels.js';
import { MILESTONES } from '../../core/retention/present/curves.js';
import type { Curve, Retention } from '../../core/retention/schema.js';
import type { Context } from '../../engine/context.js';
import { readBasis, surveyRetention } from '../../engine/retention/survey.js';
import { retentionOf } from '../../engine/retention/view.js';

/** The view of everybody, then one for each attribute. `levels` has seen every day, so no midnight is read back. */
export async function retentionBySegment(context: Context, levels: ChurnByLevel): Promise<Retention[]> {
  const survey = await surveyRetention(context, await readBasis(context), { midnights: 0 });
  const names = [undefined, ...segmentNamesOf(context.rules.definitions)];
  const views = await Promise.all(names.map((by) => retentionOf(context, survey, { by })));
  const byBehaviour = levels.result();
  return views.map((view) => ({
    ...view,
    byBehaviour,
    notes: view.notes.filter(({ about }) => about !== 'behaviours'),
  }));
}

const atMilestones = <Some extends Curve>(curve: Some): Some => ({
  ...curve,
  points: curve.points.filter(({ day }, i) => i === 0 || MILESTONES.includes(day)),
});

export const briefly = ({ cohorts, joined, alreadyThere, ...rest }: Retention): Retention => ({
  ...rest,
  cohorts: cohorts.map(atMilestones),
  joined: { ...joined, all: atMilestones(joined.all) },
  alreadyThere: { ...alreadyThere, all: atMilestones(alreadyThere.all) },
});
