import type { VNode } from 'preact';
import { partFor } from '../../../../core/business/targets.js';
import type { Quality } from '../../../../core/evaluation/quality.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { formatCount } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import type { VersionsReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { date, fixed, inWords, MISSING, percent, times } from '../../format.js';
import { Blank, Card, Pending, Status } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';

const FIGURES: [string, (quality: Quality) => string][] = [
  ['Risks judged', ({ observations }) => formatCount(observations)],
  ['Share where it happened', ({ baseRate }) => percent(baseRate)],
  ['Average risk', ({ meanRisk }) => percent(meanRisk)],
  ['ROC-AUC', ({ rocAuc }) => fixed(rocAuc, 3)],
  ['PR-AUC', ({ prAuc }) => fixed(prAuc, 3)],
  ['Log loss (lower is better)', ({ logLoss }) => fixed(logLoss, 4)],
  ['Brier skill', ({ brierSkill }) => fixed(brierSkill, 3)],
  ['Lift in the riskiest tenth', ({ topDecileLift }) => times(topDecileLift)],
  ['Precision at the alert threshold', ({ precision }) => percent(precision)],
  ['Recall at the alert threshold', ({ recall }) => percent(recall)],
];

const Comparison = ({ label, sides }: { label: string; sides: [string, Quality][] }): VNode => (
  <Table
    label={label}
    columns={['Figure', ...sides.map(([name]) => name)]}
    rows={FIGURES.map(([name, read]) => [name, ...sides.map(([, quality]) => read(quality))])}
  />
);

export function QualityCard({ report }: { report: ModelReport }): VNode {
  const { targets, wordsFor } = useBusiness();
  const sides = targets.flatMap((target): [string, Quality][] => {
    const part = partFor(report, target);
    return part ? [[wordsFor(target).heading, part.quality]] : [];
  });
  return (
    <Card title="Rolling quality" hint="Each user counts once for each day on which they were scored">
      <Comparison label="Quality of each risk" sides={sides} />
    </Card>
  );
}

export function ChallengerCard({ challenger }: { challenger: NonNullable<ModelReport['challenger']> }): VNode {
  const { version, promoted, quality, onlineQuality } = challenger;
  return (
    <Card
      title="Challenger"
      hint={`Version ${version} beside the logistic model, since it was added`}
      aside={<Status tone={promoted ? 'good' : 'info'}>{promoted ? 'Promoted and serving' : 'On trial'}</Status>}
    >
      {quality.observations === 0 ? (
        <Blank>The comparison begins when the outcomes of the challenger’s first day are known.</Blank>
      ) : (
        <Comparison
          label="The challenger beside the logistic model"
          sides={[
            ['Challenger', quality],
            ['Logistic model', onlineQuality],
          ]}
        />
      )}
    </Card>
  );
}

export function VersionsCard({ report }: { report: ModelReport }): VNode {
  const { reply, error } = usePoll<VersionsReply>('models?limit=10', SELDOM_MS);
  const roleOf = (version: number): string | null =>
    version === report.version ? 'Serving' : version === report.challenger?.version ? 'Challenger' : null;
  const rows = reply?.versions.map(({ version, kind, origin, cohort }) => [
    <>
      {version} {roleOf(version) && <Status tone="info">{roleOf(version)}</Status>}
    </>,
    inWords(kind),
    origin === 'imported' ? 'Imported' : cohort ? date(cohort) : MISSING,
  ]);
  return (
    <Card title="Latest versions" hint="A new version is learned as each day’s outcomes become known">
      {rows ? (
        <Table label="Model versions" columns={['Version', 'Kind', 'Learned up to']} rows={rows} />
      ) : (
        <Pending error={error} />
      )}
    </Card>
  );
}
