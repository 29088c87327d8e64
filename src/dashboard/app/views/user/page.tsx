import type { VNode } from 'preact';
import type { HistoryView, UserView } from '../../../../views/user.js';
import { OFTEN_MS, type Polled, usePoll } from '../../api/poll.js';
import type { OverviewReply } from '../../api/replies.js';
import { ago, counted, dateTime, inWords, MISSING, percent, times } from '../../format.js';
import { Message, Notice, Outdated, Page, Pending, Status, Tile } from '../../parts/layout.js';
import { encodeId } from '../../route.js';
import { FeaturesCard } from './features.js';
import { ReasonsCard } from './reasons.js';
import { Timelines } from './timelines.js';

const STATUS_TONES = { active: 'good', dormant: 'plain', cancelled: 'bad' } as const;

function Figures({ user, overview }: { user: UserView; overview: OverviewReply }): VNode {
  const { risk, downgrade, lastEventAt } = user;
  const { alertThreshold, expectedCancellations, users } = overview;
  const within = `within ${counted(user.horizonDays, 'day')}`;
  const average = expectedCancellations && users.scored > 0 ? expectedCancellations / users.scored : null;
  return (
    <dl class="tiles">
      <Tile title="Risk of cancelling" value={percent(risk)} alarming={(risk ?? 0) >= alertThreshold}>
        {risk === null ? 'Not scored' : within}
      </Tile>
      <Tile title="Against the average" value={risk !== null && average ? times(risk / average) : MISSING}>
        {average ? `The average risk is ${percent(average)}` : 'No average yet'}
      </Tile>
      <Tile
        title="Risk of downgrading"
        value={percent(downgrade.risk)}
        alarming={(downgrade.risk ?? 0) >= alertThreshold}
      >
        {downgrade.risk !== null ? within : risk === null ? 'Not scored' : downgrade.unscoredReason}
      </Tile>
      <Tile title="Last active" value={inWords(ago(Date.parse(user.asOf) - Date.parse(lastEventAt)))}>
        {dateTime(lastEventAt)}
      </Tile>
    </dl>
  );
}

function Details({ user, path, overview }: { user: UserView; path: string; overview: OverviewReply }): VNode {
  const history = usePoll<HistoryView>(`${path}/history`, OFTEN_MS);
  return (
    <>
      {user.cancelledAt ? (
        <Notice tone="info" title={`This user cancelled on ${dateTime(user.cancelledAt)}.`}>
          They are no longer scored. The history shows their risk until then.
        </Notice>
      ) : (
        user.unscoredReason && (
          <Notice tone="info" title="This user has no risk.">
            {user.unscoredReason}
          </Notice>
        )
      )}
      <Figures user={user} overview={overview} />
      {history.reply ? (
        <Timelines user={user} past={history.reply} threshold={overview.alertThreshold} />
      ) : (
        <Pending error={history.error} />
      )}
      <div class="columns">
        {user.risk !== null && <ReasonsCard outcome="cancel" reasons={user.reasons} />}
        {user.downgrade.risk !== null && <ReasonsCard outcome="downgrade" reasons={user.downgrade.reasons} />}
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
  const level = user?.features.level;
  return (
    <Page
      title={`User ${userId}`}
      subtitle={
        user && (
          <>
            <Status tone={STATUS_TONES[user.status]}>{inWords(user.status)}</Status>
            {level && ` On the ${level} level.`}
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
