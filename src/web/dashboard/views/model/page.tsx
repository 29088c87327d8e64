import type { VNode } from 'preact';
import type { Quality } from '../../../../core/evaluation/quality.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { counted } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { date, fixed, inWords, percent, roundPercent, times } from '../../format.js';
import { Message, Outdated, Page, Pending, Tile } from '../../parts/layout.js';
import { LearningNotices } from '../../parts/learning-notices.js';
import { WarmingUp } from '../waiting.js';
import { DriftCard, WeightsCard } from './inputs.js';
import { CalibrationCard, DailyCards, LiftCard } from './plots.js';
import { ChallengerCard, QualityCard, VersionsCard } from './tables.js';

function describe({ info, pinned }: ModelReport): string {
  if (!info) return 'No model serves yet.';
  const kind = info.kind === 'logistic' ? 'a logistic model' : 'a workbench model';
  const origin =
    info.origin === 'imported' ? 'that was imported' : `learned from days up to ${date(info.cohort ?? info.createdAt)}`;
  return `Version ${info.version}${pinned ? ' (pinned)' : ''}, ${kind} ${origin}.`;
}

function Figures({ quality, threshold }: { quality: Quality; threshold: number }): VNode {
  const { churn } = useBusiness();
  return (
    <dl class="tiles">
      <Tile title="Ranking quality (ROC-AUC)" value={fixed(quality.rocAuc, 2)}>
        0.50 is guessing, 1.00 is perfect
      </Tile>
      <Tile title="Lift in the riskiest tenth" value={times(quality.topDecileLift)}>
        as many {churn.verb} as on average
      </Tile>
      <Tile title="Average risk given" value={percent(quality.meanRisk)}>
        and {percent(quality.baseRate)} did {churn.verb}
      </Tile>
      <Tile title={`${inWords(churn.cases)} caught`} value={percent(quality.recall)}>
        by a risk of {roundPercent(threshold)} or more
      </Tile>
    </dl>
  );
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
      {judged && <Figures quality={quality} threshold={report.alertThreshold} />}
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
  const days = reply?.cohorts.filter(({ meanRisk }) => meanRisk !== null).length;
  const basis = days ? ` Quality is measured on the risks given at the time, over ${counted(days, 'day')}.` : '';
  return (
    <Page title="Model" subtitle={reply && describe(reply) + basis}>
      {reply && <Outdated error={error} />}
      {reply ? <Report report={reply} /> : <Pending error={error} />}
    </Page>
  );
}
