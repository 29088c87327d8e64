import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { CampaignList } from '../../../../engine/campaigns/replies.js';
import type { Audience } from '../../../../engine/queries/audience.js';
import { counted, formatCount } from '../../../../support/format.js';
import { SLOWLY_MS, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { useDraft } from '../../parts/draft.js';
import { ExportButton } from '../../parts/export-button.js';
import { Blank, Notice, Outdated, Page, Pending } from '../../parts/layout.js';
import { setInQuery, viewLink, withValues } from '../../route.js';
import { selectionIn } from '../../selection/address.js';
import { FoldedFilters, OrderChoice } from '../../selection/filters.js';
import { NoUsers, WarmingUp } from '../waiting.js';
import { ReachCard } from './chart.js';
import { PastCard } from './past.js';
import { nearestSize } from './reach.js';
import { ReachSentences } from './sentences.js';
import { SizeFields } from './size-fields.js';

const USUAL_SHARE = 0.1;

const countIn = (text: string | null): number | null => (/^[1-9]\d{0,8}$/.test(text ?? '') ? Number(text) : null);

/** The reply holds a whole curve, so only a size between its steps needs another request. */
function useAudience(selection: URLSearchParams, top: number | null) {
  const [exact, setExact] = useState(top);
  const asked = `audience?${withValues(selection, { top: exact ?? '' })}`;
  const { reply, path, error } = usePoll<Audience>(asked, SLOWLY_MS);
  const lacksTop = top !== null && reply !== undefined && !reply.sizes.some((size) => size.top === top);
  useEffect(() => {
    if (lacksTop) setExact(top);
  }, [lacksTop, top]);
  return { reply, error, current: path === asked };
}

function HoldoutNotice(): VNode | null {
  const { reply } = usePoll<CampaignList>('campaigns', SLOWLY_MS);
  if (!reply?.campaigns.some(({ status }) => status === 'running')) return null;
  return (
    <Notice tone="warning" title="A campaign is running.">
      Its users are counted here, but a new campaign passes over them. In an export, do not contact those whose{' '}
      <code>held_out</code> is 1.
    </Notice>
  );
}

function Chooser({ query, threshold }: { query: URLSearchParams; threshold: number }): VNode {
  const selection = selectionIn(query, useBusiness());
  const [typed, type] = useDraft(query.get('top') ?? '', (top) => setInQuery('top', top));
  const { reply, error, current } = useAudience(selection, countIn(query.get('top')));
  const audience = error && !current ? undefined : reply;
  const wanted = countIn(typed);
  const size = audience?.sizes[0] && nearestSize(audience.sizes, wanted ?? USUAL_SHARE * audience.total.users);
  // Until the figures of a typed size have come, the actions are already for that size.
  const top = Math.min(wanted ?? size?.top ?? 0, audience?.total.users ?? 0);
  return (
    <>
      <div class="card">
        <FoldedFilters query={selection} threshold={threshold} />
        {!audience ? (
          <Pending error={error} />
        ) : audience.unscoredReason ? (
          <WarmingUp reason={audience.unscoredReason} />
        ) : !size ? (
          <Blank>Nobody in the ranking matches.</Blank>
        ) : (
          <>
            <Outdated error={error} />
            <SizeFields audience={audience} size={size} top={top} onChange={(next) => type(String(next))}>
              <OrderChoice query={selection} />
            </SizeFields>
            <div class="results stack" role="status" aria-busy={!current || size.top !== top}>
              <ReachSentences audience={audience} size={size} />
            </div>
            <div class="actions">
              <a class="button primary" href={viewLink('new-campaign', withValues(selection, { top }))}>
                Start a campaign
              </a>
              <ExportButton
                path={`risk.csv?${withValues(selection, { limit: top })}`}
                fileName={`top-${top}.csv`}
                label={`Export the top ${formatCount(top)}`}
              />
              <p class="muted small">A campaign leaves some of them alone, so that you learn whether it worked.</p>
            </div>
          </>
        )}
      </div>
      <HoldoutNotice />
      {audience && size && (
        <div class="columns unequal">
          <ReachCard audience={audience} size={size} />
          {audience.pastWeeks.length > 0 && <PastCard audience={audience} size={size} />}
        </div>
      )}
    </>
  );
}

export function AudiencePage({ query, overview }: { query: URLSearchParams; overview: OverviewReply }): VNode {
  const { churn } = useBusiness();
  return (
    <Page
      title="Audience"
      subtitle={`How many to contact, to reach those who will ${churn.verb} within ${counted(overview.horizonDays, 'day')}`}
    >
      {overview.users.total > 0 ? (
        <Chooser query={query} threshold={overview.alertThreshold} />
      ) : (
        <NoUsers overview={overview} />
      )}
    </Page>
  );
}
