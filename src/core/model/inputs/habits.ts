import type { Definitions } from '../../business/definitions.js';
import type { Activity } from '../../features/activity.js';
import { type Total, totalsOf } from '../../features/measures.js';
import { LAST_DAYS } from '../../features/recency.js';
import type { Summary } from '../../features/summary.js';
import { daysSilent, lifetimeDays, passivityOf, SILENCE } from './catalog.js';
import { againstPeers, type Input, logged, type Read } from './shapes.js';

/** A lifetime's rate is read for this many days, so that adding 1 before its logarithm means one in as long. */
const RATE_DAYS = 28;
/** A user's usual pace is worked out as if they had been known for this many idle days more. */
const PRIOR_DAYS = 7;

const subjectOf = ({ name }: Total): string => (name === 'active_days' ? 'sessions' : name);

/** A user who is newer than the window is read as if they had kept up their pace throughout. */
function countInput(total: Total, days: number, activityOf: (summary: Summary) => Activity): Input {
  const count: Read = (s) => total.read(activityOf(s));
  const filledOut: Read = (s) => count(s) * Math.max(1, days / (activityOf(s).exposureDays + 1));
  return logged(
    `${total.name}_${days}d`,
    subjectOf(total),
    `${total.unit} in the last ${days} days`,
    1,
    count,
    filledOut,
  );
}

function rateInput(total: Total): Input {
  const { name, unit, read } = total;
  return logged(
    `${name}_per_day`,
    subjectOf(total),
    `${unit} a day`,
    1 / RATE_DAYS,
    (s) => read(s.lifetime) / Math.max(1, s.lifetime.exposureDays),
    (s) => read(s.lifetime) / lifetimeDays(s),
  );
}

function absenceInput({ name, unit }: Total, slot: number, longestDays: number): Input {
  const days: Read = ({ recency }) => recency.daysWithout[slot];
  // The time of day is not kept, so only whole days are told.
  const wholeDays: Read = (s) => Math.floor(days(s));
  const input = logged(`days_without_${name}`, name, '', 0, wholeDays, (s) => Math.max(1, days(s)));
  const open = (figure: string): string => (Number(figure) >= longestDays ? `${figure} or more` : figure);
  return {
    ...input,
    describe: (figure, typical) => `${open(figure)} days without ${unit}; typical is ${open(typical)}`,
  };
}

/** Ten days away is alarming in a daily visitor, and nothing in a monthly one. */
const visitsMissed: Read = (s) =>
  (daysSilent(s) * s.lifetime.activeDays) / (s.lifetime.exposureDays - daysSilent(s) + PRIOR_DAYS);

/** The two totals grow with the date for everybody, so they are read only against peers. */
const RHYTHM_INPUTS = [
  againstPeers(SILENCE),
  logged('visits_missed', 'silence', "visits missed in this silence, by the user's own rhythm", 1, visitsMissed),
  againstPeers(logged('active_days', 'sessions', 'active days in all', 0.5, (s) => s.lifetime.activeDays)),
  againstPeers(logged('days_known', 'age', 'days since first being seen', 1, (s) => s.lifetime.exposureDays)),
];

/** What shows a user fading: each total over short and long times, and how long it has stood still. */
export function habitInputs(definitions: Definitions): Input[] {
  const { windowsDays } = definitions;
  const longest = windowsDays.length - 1;
  const inputsOfTotal = (total: Total): Input[] => {
    const absences = total.slot === undefined ? [] : [absenceInput(total, total.slot, windowsDays[longest])];
    if (passivityOf(definitions, total.name) !== 'none') return absences;
    const counts = [...new Set([longest, 0])].map((i) => countInput(total, windowsDays[i], (s) => s.windows[i]));
    if (LAST_DAYS < windowsDays[0]) counts.push(countInput(total, LAST_DAYS, (s) => s.recency.lastDays));
    return [...[...counts, rateInput(total), ...absences].map(againstPeers), counts[0], ...absences];
  };
  const totals = totalsOf(definitions).filter(({ name }) => name !== 'sessions');
  return [...RHYTHM_INPUTS, ...totals.flatMap(inputsOfTotal)];
}
