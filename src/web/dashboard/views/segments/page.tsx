import type { VNode } from 'preact';
import type { Segments } from '../../../../engine/queries/segments.js';
import { counted } from '../../../../support/format.js';
import { SLOWLY_MS, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { inWords } from '../../format.js';
import { Choice } from '../../parts/fields.js';
import { Blank, Notice, Outdated, Page, Pending } from '../../parts/layout.js';
import { RevenueNote } from '../../parts/revenue-note.js';
import { setInQuery, withValues } from '../../route.js';
import { filtersIn, groupingsOf } from '../../selection/address.js';
import { FoldedFilters } from '../../selection/filters.js';
import { NoUsers, WarmingUp } from '../waiting.js';
import { SegmentsTable } from './table.js';

const SHOWN_AT_FIRST = 25;
const SHOWN_AT_MOST = 1000;

function Results({ filters, by, showsMore }: { filters: URLSearchParams; by: string; showsMore: boolean }): VNode {
  const asked = `segments?${withValues(filters, { by, limit: showsMore ? SHOWN_AT_MOST : SHOWN_AT_FIRST })}`;
  const { reply, path, error } = usePoll<Segments>(asked, SLOWLY_MS);
  const current = path === asked;
  if (!reply || (error && !current)) return <Pending error={error} />;
  if (reply.unscoredReason) return <WarmingUp reason={reply.unscoredReason} />;
  if (reply.total.users === 0) return <Blank>Nobody in the ranking matches.</Blank>;
  return (
    <div class="results stack" aria-busy={!current}>
      <Outdated error={error} />
      <SegmentsTable reply={reply} filters={filters} />
      {(showsMore || reply.others) && (
        <button type="button" class="link" onClick={() => setInQuery('more', showsMore ? '' : 'yes')}>
          {showsMore ? 'Show fewer segments' : 'Show more segments'}
        </button>
      )}
      <p class="muted small">
        <RevenueNote stake={reply.total} /> Each figure is rounded by itself, so a total can differ in its last digit.
      </p>
    </div>
  );
}

function WhatToConfigure(): VNode {
  const { attributes, revenue } = useBusiness();
  return (
    <>
      {attributes.length === 0 && (
        <Notice tone="info" title="No attributes are configured.">
          To group users by plan, country or anything else in your events, name those fields under{' '}
          <code>attributes</code> in the config, as in <code>{'attributes: { plan: properties.plan }'}</code>.
        </Notice>
      )}
      {!revenue && (
        <Notice tone="info" title="No revenue is configured.">
          To see the money at stake, add each user’s monthly revenue as an attribute, and name that attribute in the
          config, as in <code>revenue: mrr</code>.
        </Notice>
      )}
    </>
  );
}

export function SegmentsPage({ query, overview }: { query: URLSearchParams; overview: OverviewReply }): VNode {
  const business = useBusiness();
  const filters = filtersIn(query, business);
  const groupings = groupingsOf(business);
  const usual = groupings.find((name) => name !== business.revenue) ?? groupings[0] ?? '';
  const by = groupings.find((name) => name === query.get('by')) ?? usual;
  return (
    <Page
      title="Segments"
      subtitle={`Where the risk of ${business.churn.gerund} within ${counted(overview.horizonDays, 'day')} is concentrated`}
    >
      {overview.users.total > 0 ? (
        <div class="card">
          {by && (
            <div class="choices">
              <Choice
                label="Group by"
                value={by}
                onChange={(name) => setInQuery('by', name)}
                values={groupings}
                describe={inWords}
              />
            </div>
          )}
          <FoldedFilters query={filters} threshold={overview.alertThreshold} />
          <Results filters={filters} by={by} showsMore={query.has('more')} />
        </div>
      ) : (
        <NoUsers overview={overview} />
      )}
      <WhatToConfigure />
    </Page>
  );
}
