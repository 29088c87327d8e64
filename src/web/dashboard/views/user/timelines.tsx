import type { VNode } from 'preact';
import type { HistoryView, UserView } from '../../../../engine/queries/user.js';
import { counted, formatCount } from '../../../../support/format.js';
import { DAY_MS } from '../../../../support/time.js';
import { useBusiness } from '../../business.js';
import { Chart } from '../../charts/chart.js';
import {
  ALARM_COLOR,
  COUNT_AXIS,
  LINE,
  PERCENT_AXIS,
  references,
  SECOND_COLOR,
  timeAxis,
} from '../../charts/options.js';
import { date, dateTime, duration, MISSING, percent } from '../../format.js';
import { Blank, Card } from '../../parts/layout.js';
import { type Point, pointsOf, riskAt } from './risk-points.js';

type TimeRange = [from: number, to: number];

/** With fewer points than this each gets a dot. */
const FEW_POINTS = 15;

/** A point without a neighbour draws no line, so it needs a dot too. */
const needsDots = (risks: (number | null)[]): boolean =>
  risks.length < FEW_POINTS ||
  risks.some((risk, i) => risk !== null && (risks[i - 1] ?? risks[i + 1] ?? null) === null);

function RiskChart({ points, range, threshold }: { points: Point[]; range: TimeRange; threshold: number }): VNode {
  const { targets, churn, wordsFor } = useBusiness();
  const shown = targets
    .map((target) => ({
      name: wordsFor(target).heading,
      color: target === 'churn' ? ALARM_COLOR : SECOND_COLOR,
      risks: points.map((point) => riskAt(point, target)),
    }))
    .filter(({ risks }) => risks.some((risk) => risk !== null));
  const [first, last] = [points[0], points[points.length - 1]];
  return (
    <Chart
      summary={`Line chart of the risk of ${churn.gerund}, from ${percent(first.risk)} on ${date(first.observedAt)} to ${percent(last.risk)} on ${date(last.observedAt)}`}
      table={{
        columns: ['Time', ...shown.map(({ name }) => name)],
        rows: points.map(({ observedAt }, i) => [dateTime(observedAt), ...shown.map(({ risks }) => percent(risks[i]))]),
      }}
      legend={shown}
      option={{
        xAxis: timeAxis(range),
        yAxis: PERCENT_AXIS,
        series: shown.map(({ risks, color }, index) => ({
          ...LINE,
          color,
          showSymbol: needsDots(risks),
          data: points.map(({ observedAt }, i) => [Date.parse(observedAt), risks[i]]),
          markLine:
            index === 0
              ? references({ name: 'Alert threshold', yAxis: threshold, label: { position: 'insideStartTop' } })
              : undefined,
        })),
      }}
    />
  );
}

function SessionsChart({
  sessions,
  range,
  user,
}: {
  sessions: HistoryView['sessions'];
  range: TimeRange;
  user: UserView;
}): VNode {
  return (
    <Chart
      summary={`Timeline of ${counted(sessions.length, 'session')} since ${date(sessions[0].startedAt)}`}
      table={{
        columns: ['Started', 'Length', 'Events', 'Session id'],
        rows: sessions.map(({ startedAt, endedAt, events, sessionId, open }) => [
          dateTime(startedAt),
          duration(Date.parse(endedAt) - Date.parse(startedAt)) + (open ? ' so far' : ''),
          formatCount(events),
          sessionId ?? MISSING,
        ]),
      }}
      option={{
        xAxis: timeAxis(range),
        yAxis: COUNT_AXIS,
        series: {
          type: 'bar',
          barWidth: 4,
          barMinHeight: 3,
          data: sessions.map(({ startedAt, events }) => [Date.parse(startedAt), events]),
          markLine: user.cancelledAt
            ? references({ name: 'Cancelled', xAxis: Date.parse(user.cancelledAt) })
            : undefined,
        },
      }}
    />
  );
}

/** Both charts cover the same days, up to now, so that a silence shows as a gap. */
export function Timelines({ user, past, threshold }: { user: UserView; past: HistoryView; threshold: number }): VNode {
  const points = pointsOf(user, past.history, useBusiness().targets);
  const { sessions } = past;
  const { cancelledAt, lastEventAt, asOf } = user;
  const end = cancelledAt
    ? Math.max(Date.parse(cancelledAt), Date.parse(lastEventAt ?? cancelledAt))
    : Date.parse(asOf);
  const starts = [points[0]?.observedAt, sessions[0]?.startedAt].flatMap((time) => (time ? Date.parse(time) : []));
  const range: TimeRange = [
    Math.floor(Math.min(end, ...starts) / DAY_MS) * DAY_MS,
    Math.floor(end / DAY_MS + 1) * DAY_MS,
  ];
  return (
    <div class="columns">
      <Card
        title="Risk history"
        hint={`The chance within ${counted(user.horizonDays, 'day')}, as it was judged at the time`}
      >
        {points.length > 0 ? (
          <RiskChart points={points} range={range} threshold={threshold} />
        ) : (
          <Blank>This user has not been scored on any recent day.</Blank>
        )}
      </Card>
      <Card title="Sessions" hint="Each bar is a recent session, as tall as its number of events">
        {sessions.length > 0 ? (
          <SessionsChart sessions={sessions} range={range} user={user} />
        ) : (
          <Blank>No session falls within the days that are kept.</Blank>
        )}
      </Card>
    </div>
  );
}
