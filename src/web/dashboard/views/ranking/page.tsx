import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Ranking } from '../../../../engine/queries/ranking.js';
import { counted, formatCount } from '../../../../support/format.js';
import { asRequestError, download, getJson } from '../../api/client.js';
import { OFTEN_MS, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { Icon } from '../../parts/icon.js';
import { Blank, Notice, Outdated, Page, Pending } from '../../parts/layout.js';
import { userLink } from '../../route.js';
import { NoUsers, WarmingUp } from '../waiting.js';
import { filtersIn } from './address.js';
import { Filters } from './filters.js';
import { RankingTable } from './table.js';

const PAGE_SIZE = 25;
const MAX_REQUESTS_A_PAGE = 10;

/** The server looks only so far for a rare match in one request, so a short reply is continued. */
async function loadPage(query: string, signal: AbortSignal): Promise<Ranking> {
  const next = new URLSearchParams(query);
  const users: Ranking['users'] = [];
  for (let requests = 1; ; requests++) {
    next.set('limit', String(PAGE_SIZE - users.length));
    const reply = await getJson<Ranking>(`risk?${next}`, signal);
    users.push(...reply.users.filter(({ userId }) => !users.some((listed) => listed.userId === userId)));
    if (!reply.nextCursor || users.length === PAGE_SIZE || requests === MAX_REQUESTS_A_PAGE) return { ...reply, users };
    next.set('cursor', reply.nextCursor);
  }
}

function ExportButton({ filters, onProblem }: { filters: URLSearchParams; onProblem(message: string): void }): VNode {
  const [busy, setBusy] = useState(false);
  async function save(): Promise<void> {
    if (busy) return;
    setBusy(true);
    onProblem('');
    await download(`risk.csv?${filters}`, `${filters.get('target') ?? 'churn'}-risk.csv`).catch((error: unknown) =>
      onProblem(asRequestError(error).message),
    );
    setBusy(false);
  }
  return (
    <button type="button" aria-disabled={busy} onClick={save}>
      <Icon name="download" />
      {busy ? 'Exporting…' : 'Export CSV'}
    </button>
  );
}

function NoMatch({ reply, filters }: { reply: Ranking; filters: URLSearchParams }): VNode {
  const { churnOn, attributes } = useBusiness();
  if (reply.nextCursor) return <Blank>No match among the users searched so far. Next searches further.</Blank>;
  const search = filters.get('search');
  const byAttribute = attributes.some((name) => filters.has(`attribute.${name}`));
  return (
    <Blank>
      Nobody in the ranking matches. Users who {churnOn === 'silence' ? 'are silent already' : 'have cancelled'} or are
      not scored are left out. {byAttribute && 'An attribute must match exactly, capitals included. '}
      {search && <a href={userLink(search)}>Open the user “{search}”</a>}
    </Blank>
  );
}

/** Where each page after the first begins: its cursor, and how many users came before it. */
type Trail = { cursor: string; before: number }[];

/** Outlives the view, so that coming back from a user shows the same page. */
let lastPlace: { filters: string; trail: Trail } = { filters: '', trail: [] };

function Results({ filters, threshold }: { filters: URLSearchParams; threshold: number }): VNode {
  const [place, setPlace] = useState(lastPlace);
  const results = useRef<HTMLDivElement>(null);
  const trail = place.filters === filters.toString() ? place.trail : [];
  const start = trail.at(-1);
  const query = new URLSearchParams([...filters, ...(start ? [['cursor', start.cursor]] : [])]).toString();
  const { reply, path, error } = usePoll(query, OFTEN_MS, loadPage);
  const current = path === query;
  if (!reply || (error && !current)) return <Pending error={error} />;
  if (reply.unscoredReason) return <WarmingUp reason={reply.unscoredReason} />;

  const { users, nextCursor } = reply;
  const before = start?.before ?? 0;
  function go(to: Trail): void {
    lastPlace = { filters: filters.toString(), trail: to };
    setPlace(lastPlace);
    // The new page is read from its top.
    results.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  const goOn = () => current && nextCursor && go([...trail, { cursor: nextCursor, before: before + users.length }]);
  return (
    <div class="results" tabIndex={-1} ref={results} aria-busy={!current}>
      <Outdated error={error} />
      {users.length > 0 ? (
        <RankingTable key={path} users={users} threshold={threshold} />
      ) : (
        <NoMatch reply={reply} filters={filters} />
      )}
      <div class="pager">
        <span class="muted small" role="status">
          {users.length === 0
            ? 'No users'
            : `Users ${formatCount(before + 1)} to ${formatCount(before + users.length)}`}
        </span>
        <button type="button" aria-disabled={!start} onClick={() => start && go(trail.slice(0, -1))}>
          Previous
        </button>
        <button type="button" aria-disabled={!nextCursor} onClick={goOn}>
          Next
        </button>
      </div>
    </div>
  );
}

export function RankingPage({ query, overview }: { query: URLSearchParams; overview: OverviewReply }): VNode {
  const [exportProblem, setExportProblem] = useState('');
  const business = useBusiness();
  const filters = filtersIn(query, business);
  const who = business.wordsFor(
    business.targets.find((target) => target === filters.get('target')) ?? 'churn',
  ).sentence;
  const hasUsers = overview.users.total > 0;
  return (
    <Page
      title="At risk"
      subtitle={`The chance that each ${who} within ${counted(overview.horizonDays, 'day')}, highest first`}
      aside={hasUsers && <ExportButton filters={filters} onProblem={setExportProblem} />}
    >
      {exportProblem && (
        <Notice tone="bad" title="The export failed.">
          {exportProblem}
        </Notice>
      )}
      {hasUsers ? (
        <div class="card">
          <Filters query={filters} threshold={overview.alertThreshold} />
          <Results filters={filters} threshold={overview.alertThreshold} />
        </div>
      ) : (
        <NoUsers overview={overview} />
      )}
    </Page>
  );
}
