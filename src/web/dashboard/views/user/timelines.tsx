import type { VNode } from 'preact';
import { asRisks, perSideTarget, SIDE_TARGETS, TARGET } from '../../../../core/business/targets.js';
import type { HistoryView, UserView } from '../../../../engine/queries/user.js';
import { counted, formatCount } from '../../../../support/format.js';
import { DAY_MS } from '../../../../support/time.js';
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

type TimeRange = [from: number, to: number];
type Point = HistoryView['history'][number];

const RISKS = [
  { key: 'risk' as const, name: TARGET.churn.words.heading, color: ALARM_COLOR },
  ...SIDE_TARGETS.map((target) => ({
    key: `${target}Risk` as const,
    name: TARGET[target].words.heading,
    color: SECOND_COLOR,
  })),
];

/** With fewer points than this each gets a dot, since a lone one draws no line. */
const FEW_POINTS = 15;

/** The recorded midnights, then the live risk if it is newer. */
function pointsOf(user: UserView, history: Point[]): Point[] {
  const { scoredAt, risk } = user;
  const isNewer = risk !== null && scoredAt > (history.at(-1)?.observedAt ?? '');
  const points = isNewer
    ? [...history, { observedAt: scoredAt, risk, ...asRisks(perSideTarget((target) => user[target]?.risk ?? null)) }]
    : history;
  const first = points.findIndex((point) => RISKS.some(({ key }) => point[key] !== null));
  return first < 0 ? [] : points.slice(first);
}

function RiskChart({ points, range, threshold }: { points: Point[]; range: TimeRange; threshold: number }): VNode {
  const shown = RISKS.filter(({ key }) => points.some((point) => point[key] !== null));
  const [first, last] = [points[0], points[points.length - 1]];
  return (
    <Chart
      summary={`Line chart of the risk of cancelling, from ${percent(first.risk)} on ${date(first.observedAt)} to ${percent(last.risk)} on ${date(last.observedAt)}`}
      table={{
        columns: ['Time', ...shown.map(({ name }) => name)],
        rows: points.map((point) => [dateTime(point.observedAt), ...shown.map(({ key }) => percent(point[key]))]),
      }}
      legend={shown}
      option={{
        xAxis: timeAxis(range),
        yAxis: PERCENT_AXIS,
        series: shown.map(({ key, color }, index) => ({
          ...LINE,
          color,
          showSymbol: points.length < FEW_POINTS,
          data: points.map((point) => [Date.parse(point.observedAt), point[key]]),
          markLine:
            index === 0
              ? references({ name: 'Alert level', yAxis: threshold, label: { position: 'insideStartTop' } })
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
  const points = pointsOf(user, past.history);
  const { sessions } = past;
  const end = Date.parse(user.cancelledAt ? user.lastEventAt : user.asOf);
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
