import type { VNode } from 'preact';
import { partFor, SIDE_TARGETS } from '../../../../core/business/targets.js';
import type { HistoryView, UserView } from '../../../../engine/queries/user.js';
import { counted } from '../../../../support/format.js';
import { OFTEN_MS, type Polled, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { ago, dateTime, featureValue, inWords, percent, times } from '../../format.js';
import { Message, Notice, Outdated, Page, Pending, Status, Tile } from '../../parts/layout.js';
import { encodeId } from '../../route.js';
import { AttributesCard } from './attributes.js';
import { FeaturesCard } from './features.js';
import { ReasonsCard } from './reasons.js';
import { Timelines } from './timelines.js';

const STATUS_TONES = { active: 'good', dormant: 'plain', cancelled: 'bad' } as const;

function RiskTiles({ user, risk, overview }: { user: UserView; risk: number; overview: OverviewReply }): VNode {
  const { churn, wordsFor } = useBusiness();
  const { alertThreshold, expectedCancellations, users } = overview;
  const within = `within ${counted(user.horizonDays, 'day')}`;
  const average = expectedCancellations && users.scored > 0 ? expectedCancellations / users.scored : null;
  return (
    <>
      <Tile title={`Risk of ${churn.gerund}`} value={percent(risk)} alarming={risk >= alertThreshold}>
        {within}
      </Tile>
      <Tile title="Against the average" value={times(average && risk / average)}>
        The average risk is {percent(average)}
      </Tile>
      {SIDE_TARGETS.map((target) => {
        const score = user[target];
        return (
          score && (
            <Tile
              key={target}
              title={`Risk of ${wordsFor(target).gerund}`}
              value={percent(score.risk)}
              alarming={(score.risk ?? 0) >= alertThreshold}
            >
              {score.unscoredReason ?? within}
            </Tile>
          )
        );
      })}
    </>
  );
}

/** What a user without a risk gets instead. */
const TOTALS = ['sessions', 'active_days', 'events'];

const Figures = ({ user, overview }: { user: UserView; overview: OverviewReply }): VNode => (
  <dl class="tiles">
    {user.risk !== null ? (
      <RiskTiles user={user} risk={user.risk} overview={overview} />
    ) : (
      TOTALS.map((name) => (
        <Tile key={name} title={inWords(name)} value={featureValue(user.features[name])}>
          in all
        </Tile>
      ))
    )}
    {user.lastEventAt === null ? (
      <Tile title="Last active" value="Never">
        Only passive events are logged
      </Tile>
    ) : (
      <Tile title="Last active" value={inWords(ago(Date.parse(user.asOf) - Date.parse(user.lastEventAt)))}>
        {dateTime(user.lastEventAt)}
      </Tile>
    )}
  </dl>
);

function Details({ user, path, overview }: { user: UserView; path: string; overview: OverviewReply }): VNode {
  const { targets, canReturn } = useBusiness();
  const history = usePoll<HistoryView>(`${path}/history`, OFTEN_MS);
  return (
    <>
      {user.cancelledAt ? (
        <Notice tone="info" title={`This user cancelled on ${dateTime(user.cancelledAt)}.`}>
          {canReturn
            ? 'They are not scored unless they subscribe again.'
            : 'They are no longer scored. The history shows their risk until then.'}
        </Notice>
      ) : (
        user.unscoredReason && (
          <Notice tone="info" title="This user is not scored.">
            {user.unscoredReason}
          </Notice>
        )
      )}
      {user.heldOut && (
        <Notice tone="warning" title="Do not contact.">
          This user is in the holdout of a running campaign. Contacting them would spoil its result.
        </Notice>
      )}
      <Figures user={user} overview={overview} />
      <AttributesCard values={user.features} />
      {history.reply ? (
        <Timelines user={user} past={history.reply} threshold={overview.alertThreshold} />
      ) : (
        <Pending error={history.error} />
      )}
      <div class="columns">
        {targets.map((target) => {
          const score = partFor(user, target);
          return score && score.risk !== null && <ReasonsCard key={target} target={target} reasons={score.reasons} />;
        })}
      </div>
      <FeaturesCard values={user.features} />
    </>
  );
}

/** A user who was erased meanwhile must leave the screen, although their last reply is still at hand. */
const knownUser = ({ reply, error }: Polled<UserView>): UserView | undefined =>
  error?.status === 404 ? undefined : reply;

export function UserPage({ userId, overview }: { userId: string; overview: OverviewReply }): VNode {
  const path = `users/${encodeId(userId)}`;
  const polled = usePoll<UserView>(path, OFTEN_MS);
  const user = knownUser(polled);
  const { hasLevels, canReturn } = useBusiness();
  // Without these parts, the names are free for a business's own attributes.
  const level = hasLevels && user?.features.level;
  const returns = canReturn ? Number(user?.features.times_returned) : 0;
  return (
    <Page
      title={`User ${userId}`}
      subtitle={
        user && (
          <>
            <Status tone={STATUS_TONES[user.status]}>{inWords(user.status)}</Status>
            {level && !user.cancelledAt && ` On the ${level} level.`}
            {returns > 0 && ` Has come back ${returns === 1 ? 'once' : `${returns} times`}.`}
            {user.risk !== null && ` Scored ${dateTime(user.scoredAt)}.`}
          </>
        )
      }
    >
      {user ? (
        <>
          <Outdated error={polled.error} />
          <Details user={user} path={path} overview={overview} />
        </>
      ) : /^\.\.?$/.test(userId) ? (
        <Message title="A browser cannot ask for this id">
          <p>
            It reads the dots as a step in the address. <code>POST v1/users/lookup</code> takes any id.
          </p>
        </Message>
      ) : polled.error?.status === 404 ? (
        <Message title="No user has this id">
          <p>
            An id must match exactly, capitals included. The user appears here as soon as an event of theirs arrives.
          </p>
          <a href={`#/risk?${new URLSearchParams({ search: userId })}`}>Search the ranking for similar ids</a>
        </Message>
      ) : (
        <Pending error={polled.error} />
      )}
    </Page>
  );
}
