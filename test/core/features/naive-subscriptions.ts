// Churn by asking each question of the whole history, where `src` replays it. It shares no code with `src`.

export interface Period {
  id: string | null;
  start: number;
  end: number | null;
}

/** A start or an end. It has a period unless it was an event. */
export interface Turn {
  ts: number;
  id: string | null;
  period?: Period;
}

/** Of rows with the same id and start, the one with the latest end. */
function distinctPeriods(rows: Period[]): Period[] {
  const byEnd = rows.toSorted((a, b) => (b.end ?? 0) - (a.end ?? 0));
  return byEnd.filter((row) => row.id === null || row === byEnd.find((r) => r.id === row.id && r.start === row.start));
}

function isEndedBy(start: Turn, end: Turn): boolean {
  if (end.ts <= start.ts) return false;
  if (start.period) return end.period ? end.period === start.period : end.id === null || end.id === start.id;
  return start.id === null || start.id === end.id || (!end.period && end.id === null);
}

export function naiveSubscriptions(startEvents: Turn[], endEvents: Turn[], rows: Period[], graceMs: number) {
  const periods = distinctPeriods(rows);
  const starts = [
    ...startEvents,
    ...periods.flatMap((period) => (period.end === period.start ? [] : { ts: period.start, id: period.id, period })),
  ];
  const periodEnds = periods.flatMap((period) =>
    period.end === null ? [] : { ts: period.end, id: period.id, period },
  );
  const startsBetween = (from: number, to: number) => starts.filter(({ ts }) => from <= ts && ts < to);
  const isRepeat = ({ id, ts }: Turn) =>
    id !== null &&
    endEvents.some((end) => end.id === id && end.ts < ts && !startsBetween(end.ts, ts).some((s) => s.id === id));
  const ends = [...endEvents, ...periodEnds].filter((end) => !isRepeat(end));

  const leavesNothingOpen = (time: number) =>
    startsBetween(-Infinity, time).every((start) => ends.some((end) => end.ts <= time && isEndedBy(start, end)));
  const lapses = [...new Set(ends.map(({ ts }) => ts))].filter(leavesNothingOpen);
  const churns = lapses
    .filter((time) => !lapses.some((earlier) => earlier < time && startsBetween(earlier, time).length === 0))
    .map((time) => ({ at: time + graceMs, returnedAt: Math.min(...startsBetween(time, Infinity).map(({ ts }) => ts)) }))
    .filter(({ at, returnedAt }) => returnedAt > at);
  return { startTimes: starts.map(({ ts }) => ts), churns };
}
