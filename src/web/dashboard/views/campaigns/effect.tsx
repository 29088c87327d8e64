import type { VNode } from 'preact';
import type { Campaign, Interval } from '../../../../engine/campaigns/replies.js';
import { useBusiness } from '../../business.js';
import { fixed, money } from '../../format.js';
import { Fact } from '../../parts/layout.js';
import { points, range } from './words.js';

/** Zero is in the middle, so that an interval which crosses it is seen to. */
function IntervalBar({ effect: { estimate, low, high } }: { effect: Interval }): VNode {
  const reach = 1.1 * Math.max(-low, high, Number.MIN_VALUE);
  const place = (value: number): number => 50 + (50 * value) / reach;
  return (
    <div class="interval" aria-hidden="true">
      <div class="scale">
        <span class="range" style={{ left: `${place(low)}%`, right: `${100 - place(high)}%` }} />
        <span class="estimate" style={{ left: `${place(estimate)}%` }} />
      </div>
      <div class="ends muted small">
        <span>More churn</span>
        <span>No effect</span>
        <span>Less churn</span>
      </div>
    </div>
  );
}

interface EstimateProps {
  title: string;
  interval: Interval | null;
  format(value: number): string;
}

/** The range comes first, since the best guess alone would claim more than is known. */
const Estimate = ({ title, interval, format }: EstimateProps): VNode | null =>
  interval && (
    <Fact title={title}>
      <b>{range(interval, format)}</b>
      <span class="guess muted small">best guess {format(interval.estimate)}</span>
    </Fact>
  );

export function Effect({ campaign: { effect, customersSaved, revenueSaved } }: { campaign: Campaign }): VNode | null {
  const { revenue } = useBusiness();
  if (!effect) return null;
  const largestRevenue = revenueSaved && Math.max(-revenueSaved.low, revenueSaved.high);
  return (
    <>
      <IntervalBar effect={effect} />
      <dl class="facts">
        <Estimate title="Fall in churn, in percentage points" interval={effect} format={points} />
        <Estimate title="Users kept" interval={customersSaved} format={(users) => fixed(users, 1)} />
        <Estimate
          title={`Monthly revenue (${revenue}) kept`}
          interval={revenueSaved}
          format={(amount) => money(amount, largestRevenue)}
        />
      </dl>
      <p class="muted small">Each range is a 95% interval. A figure below 0 is a loss.</p>
    </>
  );
}
