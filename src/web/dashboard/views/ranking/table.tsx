import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RankedUser } from '../../../../engine/queries/ranking.js';
import { DAY_MS } from '../../../../support/time.js';
import { ago, dateTime, inWords, MISSING, percent } from '../../format.js';
import { userLink } from '../../route.js';

interface RankingTableProps {
  users: RankedUser[];
  threshold: number;
  /** Leaves out the level and the last activity. */
  brief?: boolean;
}

export function RankingTable({ users, threshold, brief }: RankingTableProps): VNode {
  // A row that moved or left would take the keyboard's place with it, so the list holds still while that is in it.
  const [held, setHeld] = useState<RankedUser[] | null>(null);
  const shown = held ?? users;
  const fullAt = Math.max(threshold, shown[0]?.risk ?? 0);
  return (
    <table
      class={brief ? 'ranking brief' : 'ranking'}
      aria-label="Users, highest risk first"
      onFocusIn={(event) => setHeld(event.currentTarget.querySelector(':focus-visible') && shown)}
      onFocusOut={(event) => event.currentTarget.contains(event.relatedTarget as Node | null) || setHeld(null)}
    >
      <thead>
        <tr>
          <th scope="col">User</th>
          <th scope="col">Risk</th>
          <th scope="col">Main reason</th>
          {!brief && <th scope="col">Level</th>}
          {!brief && <th scope="col">Last active</th>}
        </tr>
      </thead>
      <tbody>
        {shown.map(({ userId, risk, mainReason, level, lastEventAt, daysSinceLastEvent }) => (
          <tr key={userId}>
            <th scope="row">
              <a href={userLink(userId)}>{userId}</a>
            </th>
            <td>
              <span class={risk >= threshold ? 'risk alarming' : 'risk'}>
                <b>{percent(risk)}</b>
                <span class="track">
                  <span style={{ width: `${(100 * risk) / fullAt}%` }} />
                </span>
              </span>
            </td>
            <td class="reason">{mainReason ?? <span class="muted">Nothing raises this risk</span>}</td>
            {!brief && <td class="muted">{level ? inWords(level) : MISSING}</td>}
            {!brief && (
              <td class="muted" title={dateTime(lastEventAt)}>
                {ago(daysSinceLastEvent * DAY_MS)}
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
