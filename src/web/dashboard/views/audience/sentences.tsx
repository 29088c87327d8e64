import type { VNode } from 'preact';
import type { Audience } from '../../../../engine/queries/audience.js';
import { counted, formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { expectedCount, money, percent, shortDate } from '../../format.js';
import { Notice } from '../../parts/layout.js';
import { unknownRevenue } from '../../parts/revenue-note.js';
import { atRandom, pastReach, type Size, weekAtOdds } from './reach.js';

/** With fewer leavers than this, the share that was reached can be off by 18 points or more through chance alone. */
const FEW_LEAVERS = 30;
const WEEK_DAYS = 7;

export function ReachSentences({ audience, size }: { audience: Audience; size: Size }): VNode {
  const { churn, revenue } = useBusiness();
  const { total, horizonDays, pastWeeks } = audience;
  const past = pastReach(audience, size);
  const odd = weekAtOdds(audience);
  return (
    <>
      <p class="lead">
        Contacting the top {formatCount(size.top)} should reach{' '}
        <b>
          {expectedCount(size.expectedLeavers)} of the {expectedCount(total.expectedLeavers)}
        </b>{' '}
        users who are expected to {churn.verb} in the next {counted(horizonDays, 'day')} ({percent(size.shareOfLeavers)}
        ). Picking at random would reach {expectedCount(atRandom(size.top, total.users, total.expectedLeavers))}.
      </p>
      {size.revenueAtRisk !== null && (
        <p>
          They hold{' '}
          <b>
            {money(size.revenueAtRisk, total.revenueAtRisk)} of the {money(total.revenueAtRisk)}
          </b>{' '}
          in monthly revenue ({revenue}) that is at risk.
          {unknownRevenue(total)}
        </p>
      )}
      {past ? (
        <p>
          In {counted(pastWeeks.length, 'past week')}, a list of this size held about{' '}
          <b>
            {formatCount(past.reached)} of the {formatCount(past.leavers)}
          </b>{' '}
          who {churn.past} ({percent(past.share)}), against {expectedCount(past.atRandom)} at random.
          {pastWeeks.length > 1 &&
            horizonDays > WEEK_DAYS &&
            ' The periods overlap, so one leaver can count in several.'}
          {past.leavers < FEW_LEAVERS && ' That is too few leavers to judge by.'}
        </p>
      ) : (
        <p>
          This forecast is not checked against the past.{' '}
          {audience.noPastReason ?? `Nobody ${churn.past} in those weeks.`}
        </p>
      )}
      {odd && (
        <Notice tone="warning" title="This forecast is far from the latest outcome.">
          Of the {counted(odd.users, 'user')} ranked on {shortDate(odd.day)}, {formatCount(odd.leavers)} {churn.past}.
          Trust the past weeks’ shares more than the expected numbers.
        </Notice>
      )}
    </>
  );
}
