import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Ranking } from '../../../../engine/queries/ranking.js';
import { formatCount } from '../../../../support/format.js';
import { getJson } from '../../api/client.js';
import { OFTEN_MS, usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { Blank, Outdated, Pending } from '../../parts/layout.js';
import { userLink } from '../../route.js';
import { WarmingUp } from '../waiting.js';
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

export function Results({ filters, threshold }: { filters: URLSearchParams; threshold: number }): VNode {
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
