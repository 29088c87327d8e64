import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RankedUser } from '../../../../engine/queries/ranking.js';
import { DAY_MS } from '../../../../support/time.js';
import { useBusiness } from '../../business.js';
import { ago, attributeValue, dateTime, inWords, MISSING, percent } from '../../format.js';
import { userLink } from '../../route.js';

interface RankingTableProps {
  users: RankedUser[];
  threshold: number;
  /** Leaves out the level, the attributes and the last activity. */
  brief?: boolean;
}

const LastActive = ({ user: { lastEventAt, daysSinceLastEvent } }: { user: RankedUser }): VNode => (
  <td class="muted last-active" data-label="Last active" title={lastEventAt ? dateTime(lastEventAt) : undefined}>
    {daysSinceLastEvent === null ? 'never' : ago(daysSinceLastEvent * DAY_MS)}
  </td>
);

export function RankingTable({ users, threshold, brief }: RankingTableProps): VNode {
  const business = useBusiness();
  const showsLevel = !brief && business.hasLevels;
  const attributes = brief ? [] : business.attributes;
  // A row that moved or left would take the keyboard's place with it, so the list holds still while that is in it.
  const [held, setHeld] = useState<RankedUser[] | null>(null);
  const shown = held ?? users;
  const fullAt = Math.max(threshold, shown[0]?.risk ?? 0);
  return (
    <div class="ranking-frame">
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
            {showsLevel && <th scope="col">Level</th>}
            {attributes.map((name) => (
              <th key={name} scope="col">
                {inWords(name)}
              </th>
            ))}
            {!brief && <th scope="col">Last active</th>}
          </tr>
        </thead>
        <tbody>
          {shown.map((user) => (
            <tr key={user.userId}>
              <th scope="row">
                <a href={userLink(user.userId)}>{user.userId}</a>
              </th>
              <td>
                <span class={user.risk >= threshold ? 'risk alarming' : 'risk'}>
                  <b>{percent(user.risk)}</b>
                  <span class="track">
                    <span style={{ width: `${(100 * user.risk) / fullAt}%` }} />
                  </span>
                </span>
              </td>
              <td class="reason">{user.mainReason ?? <span class="muted">Nothing raises this risk</span>}</td>
              {showsLevel && <td class="muted">{user.level ? inWords(user.level) : MISSING}</td>}
              {attributes.map((name) => (
                <td key={name} class="muted attribute" data-label={inWords(name)}>
                  {attributeValue(user.attributes?.[name])}
                </td>
              ))}
              {!brief && <LastActive user={user} />}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
