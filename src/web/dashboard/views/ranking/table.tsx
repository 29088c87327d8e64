import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RankedUser } from '../../../../engine/queries/ranked-user.js';
import { DAY_MS } from '../../../../support/time.js';
import { useBusiness } from '../../business.js';
import { ago, attributeValue, dateTime, inWords, MISSING, money, percent } from '../../format.js';
import { Status } from '../../parts/layout.js';
import { userLink } from '../../route.js';

interface RankingTableProps {
  users: RankedUser[];
  threshold: number;
  /** Gives only the risk and its main reason. */
  brief?: boolean;
}

const LastActive = ({ user: { lastEventAt, daysSinceLastEvent } }: { user: RankedUser }): VNode => (
  <td class="muted last-active" data-label="Last active" title={lastEventAt ? dateTime(lastEventAt) : undefined}>
    {daysSinceLastEvent === null ? 'never' : ago(daysSinceLastEvent * DAY_MS)}
  </td>
);

const Reasons = ({ reasons }: { reasons: string[] }): VNode => (
  <td class="reason">
    {reasons.length === 0 ? (
      <span class="muted">Nothing raises this risk</span>
    ) : (
      <ul>
        {reasons.map((reason) => (
          <li>{reason}</li>
        ))}
      </ul>
    )}
  </td>
);

export function RankingTable({ users, threshold, brief }: RankingTableProps): VNode {
  const business = useBusiness();
  const showsLevel = !brief && business.hasLevels;
  const attributes = brief ? [] : business.attributes;
  // A row that moved or left would take the keyboard's place with it, so the list holds still while that is in it.
  const [held, setHeld] = useState<RankedUser[] | null>(null);
  const shown = held ?? users;
  const fullAt = Math.max(threshold, ...shown.map(({ risk }) => risk));
  const showsRevenue = !brief && shown.some(({ revenueAtRisk }) => revenueAtRisk !== undefined);
  return (
    <div class="ranking-frame">
      <table
        class={brief ? 'ranking brief' : 'ranking'}
        aria-label="Users at risk"
        onFocusIn={(event) => setHeld(event.currentTarget.querySelector(':focus-visible') && shown)}
        onFocusOut={(event) => event.currentTarget.contains(event.relatedTarget as Node | null) || setHeld(null)}
      >
        <thead>
          <tr>
            <th scope="col">User</th>
            <th scope="col">Risk</th>
            {showsRevenue && <th scope="col">Revenue at risk</th>}
            <th scope="col">{brief ? 'Main reason' : 'Reasons'}</th>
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
                {user.heldOut && <Status tone="warning">Do not contact</Status>}
              </th>
              <td>
                <span class={user.risk >= threshold ? 'risk alarming' : 'risk'}>
                  <b>{percent(user.risk)}</b>
                  <span class="track">
                    <span style={{ width: `${(100 * user.risk) / fullAt}%` }} />
                  </span>
                </span>
              </td>
              {showsRevenue && (
                <td class="revenue" data-label="Revenue at risk">
                  {money(user.revenueAtRisk ?? null, 0)}
                </td>
              )}
              <Reasons reasons={brief ? user.reasons.slice(0, 1) : user.reasons} />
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
      {shown.some(({ heldOut }) => heldOut) && (
        <p class="muted small">“Do not contact” marks a campaign’s holdout. Contacting them would spoil its result.</p>
      )}
    </div>
  );
}
