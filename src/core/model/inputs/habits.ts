import type { Definitions } from '../../business/definitions.js';
import { ACTIVE_DAYS, ACTIVITY, AGE, SESSIONS, type Total, totalsOf } from '../../features/measures.js';
import { LIFETIME, type Period, VERY_LATELY, windowPeriods } from '../../features/quantity.js';
import { daysSilent } from '../../features/summary.js';
import { countOf, lifetimeDays, SILENCE } from './catalog.js';
import { againstPeers, type Input, inDays, logged, type Read } from './shapes.js';

/** A lifetime's rate is read for this many days, so that adding 1 before its logarithm means one in as long. */
const RATE_DAYS = 28;
/** A user's usual pace is worked out as if they had been known for this many idle days more. */
const PRIOR_DAYS = 7;

/** A user who is newer than the window is read as if they had kept up their pace throughout. */
function countInput(total: Total, period: Period): Input {
  const { days, of } = period;
  const filledOut: Read = (s) => total.read(of(s)) * Math.max(1, days / (of(s).exposureDays + 1));
  return logged(`${total.name}_${days}d`, countOf(total, period, days), 1, filledOut);
}

function rateInput(total: Total): Input {
  const rate: Read = (s) => total.read(s.lifetime) / lifetimeDays(s);
  return logged(`${total.name}_per_day`, countOf(total, LIFETIME, 1), 1 / RATE_DAYS, rate);
}

function absenceInput(total: Total, slot: number, mostDays: number): Input {
  const days: Read = ({ recency }) => Math.max(1, recency.daysWithout[slot]);
  const quantity = { kind: 'absence', total, slot, mostDays } as const;
  return logged(`days_without_${total.name}`, { subject: total.subject, quantity }, 0, days);
}

/** Ten days away is alarming in a daily visitor, and nothing in a monthly one. */
const visitsMissed: Read = (s) =>
  (daysSilent(s) * s.lifetime.activeDays) / (s.lifetime.exposureDays - daysSilent(s) + PRIOR_DAYS);

const daysKnown: Read = ({ lifetime }) => lifetime.exposureDays;

/** The two totals grow with the date for everybody, so they are read only against peers. */
const RHYTHM_INPUTS = [
  againstPeers(SILENCE),
  logged('visits_missed', { subject: ACTIVITY, quantity: { kind: 'silence', isTrend: true } }, 1, visitsMissed),
  againstPeers(logged('active_days', countOf(ACTIVE_DAYS, LIFETIME), 0.5, (s) => s.lifetime.activeDays)),
  againstPeers(logged('days_known', inDays(AGE, 'since first being seen', daysKnown), 1, daysKnown)),
];

/** What shows a user fading: each total over short and long times, and how long it has stood still. */
export function habitInputs(definitions: Definitions): Input[] {
  const windows = windowPeriods(definitions.windowsDays);
  const [shortest, longest] = [windows[0], windows[windows.length - 1]];
  const periods = [...new Set([longest, shortest]), ...(VERY_LATELY.days < shortest.days ? [VERY_LATELY] : [])];
  const inputsOfTotal = (total: Total): Input[] => {
    const absences = total.slot === undefined ? [] : [absenceInput(total, total.slot, longest.days)];
    if (total.passive) return absences;
    const counts = periods.map((period) => countInput(total, period));
    return [...[...counts, rateInput(total), ...absences].map(againstPeers), counts[0], ...absences];
  };
  const totals = totalsOf(definitions).filter((total) => total !== SESSIONS);
  return [...RHYTHM_INPUTS, ...totals.flatMap(inputsOfTotal)];
}
