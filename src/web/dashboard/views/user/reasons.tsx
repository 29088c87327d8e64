import type { VNode } from 'preact';
import type { Target } from '../../../../core/business/targets.js';
import type { Reason } from '../../../../core/model/reasons/reason.js';
import { LEAST_CONTRIBUTION } from '../../../../core/model/top-reasons.js';
import { useBusiness } from '../../business.js';
import { times } from '../../format.js';
import { BarList } from '../../parts/bar-list.js';
import { Blank, Card } from '../../parts/layout.js';

/** A contribution adds to the log-odds, so it multiplies the odds: 0.4 becomes 1.49×. */
function changeInOdds(contribution: number): string {
  const factor = Math.exp(contribution);
  return times(factor, factor < 10 ? 2 : 0);
}

export function ReasonsCard({ target, reasons }: { target: Target; reasons: Reason[] }): VNode {
  const { verb } = useBusiness().wordsFor(target);
  const bars = reasons
    .filter(({ contribution }) => Math.abs(contribution) > LEAST_CONTRIBUTION)
    .map(({ text, contribution }) => ({ label: text, value: contribution, text: changeInOdds(contribution) }));
  return (
    <Card
      title={`Why they might ${verb}`}
      hint="What multiplies their odds against a typical user, when last scored. Patterns, not proven causes."
    >
      {bars.length > 0 ? <BarList bars={bars} signed fullAt={0.2} /> : <Blank>Nothing sets this user apart.</Blank>}
    </Card>
  );
}
