import type { VNode } from 'preact';
import { basisOf } from '../../../../core/evaluation/verdicts.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { counted } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { date } from '../../format.js';
import { Message, Notice, Outdated, Page, Pending } from '../../parts/layout.js';
import { LearningNotices } from '../../parts/learning-notices.js';
import { WarmingUp } from '../waiting.js';
import { DailyCards } from './daily.js';
import { Figures } from './figures.js';
import { DriftCard, WeightsCard } from './inputs.js';
import { CalibrationCard, LiftCard } from './plots.js';
import { ChallengerCard, QualityCard, VersionsCard } from './tables.js';
import { Verdict } from './uncertainty.js';
import './model.css';

function describe({ info, pinned }: ModelReport): string {
  if (!info) return 'No model serves yet.';
  const kind = info.kind === 'logistic' ? 'a logistic model' : 'a workbench model';
  const origin =
    info.origin === 'imported' ? 'that was imported' : `learned from days up to ${date(info.cohort ?? info.createdAt)}`;
  return `Version ${info.version}${pinned ? ' (pinned)' : ''}, ${kind} ${origin}.`;
}

function Report({ report }: { report: ModelReport }): VNode {
  const { quality, unscoredReason, challenger } = report;
  const judged = quality.observations > 0;
  return (
    <>
      {unscoredReason && <WarmingUp reason={unscoredReason} />}
      <LearningNotices learning={report.learning} current={false} />
      {!judged && (
        <Message title="Quality is not known yet">
          <p>
            A risk is judged once its {counted(report.horizonDays, 'day')} have passed. Calibration, lift and quality by
            day appear here from then on.
          </p>
        </Message>
      )}
      {judged && report.caution && <Verdict text={report.caution} tone="warning" />}
      {judged && <Figures report={report} />}
      {report.alertAdvice && (
        <Notice tone="warning" title="Alerts miss nearly everybody.">
          {report.alertAdvice}
        </Notice>
      )}
      {challenger && <ChallengerCard challenger={challenger} />}
      {judged && (
        <>
          <div class="columns">
            <CalibrationCard quality={quality} />
            <LiftCard quality={quality} />
          </div>
          <DailyCards cohorts={report.cohorts} />
        </>
      )}
      {report.version !== null && (
        <>
          <div class="columns">
            <WeightsCard report={report} />
            <DriftCard drift={report.drift} />
          </div>
          <div class="columns">
            <QualityCard report={report} />
            <VersionsCard report={report} />
          </div>
        </>
      )}
    </>
  );
}

export function ModelPage(): VNode {
  const { reply, error } = usePoll<ModelReport>('model', SELDOM_MS);
  const { churn } = useBusiness();
  // A caution gives the same counts.
  const basis = reply && !reply.caution ? ` Quality is measured on ${basisOf(reply.quality, churn.past)}.` : '';
  return (
    <Page title="Model" subtitle={reply && describe(reply) + basis}>
      {reply && <Outdated error={error} />}
      {reply ? <Report report={reply} /> : <Pending error={error} />}
    </Page>
  );
}
