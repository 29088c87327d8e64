import type { ComponentChildren, VNode } from 'preact';
import { partFor } from '../../../../core/business/targets.js';
import type { Judgement } from '../../../../core/evaluation/judgement.js';
import { ENOUGH_TO_JUDGE } from '../../../../core/evaluation/verdicts.js';
import type { ModelReport } from '../../../../engine/queries/model-report.js';
import { formatCount } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import type { VersionsReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { date, inWords, MISSING, percent, times } from '../../format.js';
import { Blank, Card, Pending, Status } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';
import { decimals, range, type Show, Verdict } from './uncertainty.js';

type Row = [name: ComponentChildren, read: (quality: Judgement) => string];

const estimate = (name: string, figure: keyof Judgement['intervals'], show: Show): Row[] => [
  [name, (quality) => show(quality[figure])],
  [<span class="of-figure-above">95% interval</span>, ({ intervals }) => range(intervals[figure], show)],
];

const ROWS: Row[] = [
  ['Users, at least', ({ users }) => formatCount(users)],
  ['Cases among them, at least', ({ leavers }) => formatCount(leavers)],
  ['Enough to judge', ({ tooEarly }) => (tooEarly ? 'Too early' : 'Yes')],
  ['Daily risks judged', ({ observations }) => formatCount(Math.round(observations))],
  ...estimate('Share that came true', 'baseRate', percent),
  ['Average risk', ({ meanRisk }) => percent(meanRisk)],
  ...estimate('ROC-AUC', 'rocAuc', decimals(3)),
  ...estimate('PR-AUC', 'prAuc', decimals(3)),
  ...estimate('Log loss (lower is better)', 'logLoss', decimals(3)),
  ...estimate('Brier skill', 'brierSkill', decimals(3)),
  ...estimate('Lift in the riskiest tenth', 'topDecileLift', times),
  ...estimate('Precision of alerts', 'precision', percent),
  ...estimate('Recall of alerts', 'recall', percent),
];

const Comparison = ({ label, sides }: { label: string; sides: [string, Judgement][] }): VNode => (
  <div class="quality-table">
    <Table
      label={label}
      columns={['Figure', ...sides.map(([name]) => name)]}
      rows={ROWS.map(([name, read]) => [name, ...sides.map(([, quality]) => read(quality))])}
    />
  </div>
);

export function QualityCard({ report }: { report: ModelReport }): VNode {
  const { targets, wordsFor } = useBusiness();
  const sides = targets.flatMap((target): [string, Judgement][] => {
    const part = partFor(report, target);
    return part ? [[wordsFor(target).heading, part.quality]] : [];
  });
  return (
    <Card
      title="Rolling quality"
      hint={`A case is a user whose risk came true. Judging takes ${ENOUGH_TO_JUDGE} cases, and as many other users.`}
    >
      <Comparison label="Quality of each risk" sides={sides} />
    </Card>
  );
}

export function ChallengerCard({ challenger }: { challenger: NonNullable<ModelReport['challenger']> }): VNode {
  const { version, promoted, quality, onlineQuality, verdict } = challenger;
  return (
    <Card
      title="Challenger"
      hint={`Version ${version} beside the logistic model, since it was added`}
      aside={<Status tone={promoted ? 'good' : 'info'}>{promoted ? 'Promoted and serving' : 'On trial'}</Status>}
    >
      {quality.observations > 0 && <Verdict text={verdict} tone={quality.tooEarly ? 'warning' : 'info'} />}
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
