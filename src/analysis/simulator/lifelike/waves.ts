import type { Plan } from './segments.js';

/** A recurring date around which more people leave. */
interface Wave {
  /** Absent when it concerns everyone. */
  plan?: Plan['name'];
  firstDay: number;
  everyDays: number;
  /** It builds up over these days, and dies away over those after. */
  daysBefore: number;
  daysAfter: number;
  /** Multiplies the chance of leaving on the date itself. */
  peak: number;
}

const PRICE_RISE: Wave = { firstDay: 38, everyDays: 105, daysBefore: 2, daysAfter: 9, peak: 4 };
const PROOF_OF_STUDY_DUE: Wave = { plan: 'student', firstDay: 22, everyDays: 63, daysBefore: 7, daysAfter: 1, peak: 6 };
const RIVAL_OFFER: Wave = { plan: 'family', firstDay: 66, everyDays: 140, daysBefore: 1, daysAfter: 14, peak: 5 };
const RENEWAL: Wave = { firstDay: 30, everyDays: 30, daysBefore: 3, daysAfter: 2, peak: 3 };

const CALENDAR = [PRICE_RISE, PROOF_OF_STUDY_DUE, RIVAL_OFFER];

function heightOn(day: number, { firstDay, everyDays, daysBefore, daysAfter, peak }: Wave): number {
  const nearestDate = firstDay + everyDays * Math.max(0, Math.round((day - firstDay) / everyDays));
  const distance = day < nearestDate ? (nearestDate - day) / daysBefore : (day - nearestDate) / daysAfter;
  return 1 + (peak - 1) * Math.max(0, 1 - distance);
}

/** Multiplies the chance of leaving. Days count from the start, so a longer run still begins with the shorter one. */
export function calendarFactor(plan: Plan, dayOfLog: number): number {
  return CALENDAR.reduce(
    (factor, wave) => (!wave.plan || wave.plan === plan.name ? factor * heightOn(dayOfLog, wave) : factor),
    1,
  );
}

/** Multiplies a paying user's chance of leaving. Each has dates of their own. */
export const renewalFactor = (daysSinceRegistration: number): number => heightOn(daysSinceRegistration, RENEWAL);
