import type { ChurnKind, Definitions } from '../../core/business/definitions.js';
import type { SideTarget, Target } from '../../core/business/targets.js';
import { ownSideTargets } from '../../core/business/targets.js';
import type { AlertRule } from '../../core/evaluation/alerts.js';
import { warmUpReason } from '../../core/model/online/learner.js';
import type { Retention } from '../../core/retention/schema.js';
import { Engine } from '../../engine/engine.js';
import type { LearningStatus } from '../../engine/queries/learning-status.js';
import { viewLearning } from '../../engine/queries/learning-status.js';
import { readCoreLearning } from '../../engine/records/learning.js';
import type { EngineSettings } from '../../engine/settings.js';
import { renewFindings } from '../../engine/users/findings.js';
import { MemoryStore } from '../../store/memory.js';
import { isoDate } from '../../support/time.js';
import type { TargetResult } from './outcomes.js';
import { type Exports, Recorder } from './recorder.js';
import { briefly, retentionBySegment } from './retention.js';
import { scoreWholeHistory, type WholeHistoryResult } from './whole-history.js';

interface BacktestOptions extends Exports {
  definitions: Definitions;
  settings: Pick<EngineSettings, 'horizon' | 'alertThreshold'> & Partial<EngineSettings>;
  wholeHistory?: boolean;
}

export interface TargetReport extends TargetResult {
  /** Why there are no figures, or why to distrust them. Null when there is enough data. */
  caution: string | null;
}

export interface BacktestResult extends AlertRule, Partial<Record<SideTarget, TargetReport>> {
  churn: TargetReport;
  /** Left out for `event`. */
  churnOn?: ChurnKind;
  horizonDays: number;
  /** The first and last midnights with an observation, as dates. */
  firstDay: string | null;
  lastDay: string | null;
  observations: number;
  /** Observations whose horizon ended within the log, and touches no blind day. */
  labelled: number;
  /** Only when it has something to say. */
  learning?: LearningStatus;
  wholeHistory: WholeHistoryResult | null;
  /** Its curves have a few points each. */
  retention: Retention;
}

const FEW_POSITIVE_USERS = 100;

/** Replays a log through the live pipeline in memory. `replay` feeds the engine, in time order. */
export async function runBacktest(
  { definitions, settings, wholeHistory, ...exports }: BacktestOptions,
  replay: (engine: Engine) => Promise<void>,
): Promise<{ result: BacktestResult; engine: Engine; retention: Retention[] }> {
  const { horizon: horizonDays, alertThreshold, alertTop } = settings;
  const alertRule = { alertThreshold, ...(alertTop && { alertTop }) };
  const recorder = new Recorder(horizonDays, definitions, exports);
  const engine = await Engine.open(new MemoryStore(), {
    definitions,
    settings: { ...settings, deadLetterLimit: 0 },
    observer: recorder,
    throwaway: true,
  });
  await replay(engine);
  await recorder.finish();

  const { firstDay, lastDay } = recorder;
  const midnights = firstDay === null || lastDay === null ? 0 : lastDay - firstDay + 1;
  const learning = await readCoreLearning(engine.context.store);
  const { models } = engine.context.scorers.current;
  const { targets } = engine.context.rules;
  const cautionAbout = (target: Target, { quality, positiveUsers }: TargetResult): string | null => {
    const verb = targets[target].words.past;
    if (quality.observations > 0) {
      if (positiveUsers === 0) return `Nobody who had a risk ${verb}, so there is no ranking to judge.`;
      if (positiveUsers >= FEW_POSITIVE_USERS) return null;
      return `Only ${positiveUsers} of the users who had a risk ${verb}, so these figures are rough. Read the intervals.`;
    }
    if (midnights <= 2 * horizonDays) {
      return (
        `Too little data: the log has users at ${midnights} ${midnights === 1 ? 'midnight' : 'midnights'}, and a backtest needs at least ${2 * horizonDays + 1}. ` +
        'One horizon passes before the model can learn, and another before its first risks can be judged. ' +
        'Use a longer log or a shorter --horizon.'
      );
    }
    if (models[target])
      return 'Too little data: the model began to give risks less than a horizon before the log ends.';
    if (learning[target]?.day === null && targets[target].audience === 'paying')
      return 'Nobody in the log was on the paid level.';
    return `Too little data: no risk was given before the log ends. ${warmUpReason(learning[target], verb)}`;
  };
  const reportOn = (target: Target): TargetReport => {
    const result = recorder.outcomes[target].result(alertRule);
    return { caution: cautionAbout(target, result), ...result };
  };
  await renewFindings(engine.context);
  const status = await viewLearning(engine.context);
  const retention = await retentionBySegment(engine.context, recorder.levels);
  const result: BacktestResult = {
    horizonDays,
    ...alertRule,
    firstDay: firstDay === null ? null : isoDate(firstDay),
    lastDay: lastDay === null ? null : isoDate(lastDay),
    ...recorder.counts,
    ...(status.notices.length > 0 && { learning: status }),
    ...(definitions.churnOn === 'silence' && { churnOn: definitions.churnOn }),
    churn: reportOn('churn'),
    ...ownSideTargets(definitions, reportOn),
    wholeHistory: wholeHistory ? await scoreWholeHistory(engine.context) : null,
    retention: briefly(retention[0]),
  };
  return { result, engine, retention };
}
