import type { Target } from '../../core/business/targets.js';
import { SIDE_TARGETS } from '../../core/business/targets.js';
/**
 * `served` is what users were shown; `online` is the logistic learner's own, which differs while another version is
 * pinned or promoted.
 */
export const SERIES = ['served', 'online', 'challenger', ...SIDE_TARGETS] as const;
export type Series = (typeof SERIES)[number];

/** The series that users were shown for a target. */
export const servedSeries = (target: Target): Series => (target === 'churn' ? 'served' : target);

export const targetOf = (series: Series): Target => SIDE_TARGETS.find((target) => target === series) ?? 'churn';

/** Null: observed, but there was no model. Undefined: not observed, being outside a target's audience. */
export type RecordedRisks = Record<Series, number | null | undefined>;

/** The risks recorded at consecutive midnights, two bytes each. They stay packed because most edits only copy them. */
export interface Observations {
  lastDay: number;
  packed: Buffer;
}

export const noObservations = (): Observations => ({ lastDay: 0, packed: Buffer.alloc(0) });

const DAY_BYTES = SERIES.length * 2;
const NOT_OBSERVED = 0;
const NO_RISK = 1;
const FIRST_RISK = 2;
// Log-odds from -16 to 16 in steps of 0.0005, so a risk comes back within 0.03% of itself.
const MAX_LOG_ODDS = 16;
const STEPS_PER_UNIT = 2000;

function pack(risk: number | null | undefined): number {
  if (risk === undefined) return NOT_OBSERVED;
  if (risk === null) return NO_RISK;
  const logOdds = Math.max(-MAX_LOG_ODDS, Math.min(MAX_LOG_ODDS, Math.log(risk / (1 - risk))));
  return FIRST_RISK + Math.round((logOdds + MAX_LOG_ODDS) * STEPS_PER_UNIT);
}

function unpack(code: number): number | null | undefined {
  if (code === NOT_OBSERVED) return undefined;
  return code === NO_RISK ? null : 1 / (1 + Math.exp(MAX_LOG_ODDS - (code - FIRST_RISK) / STEPS_PER_UNIT));
}

/** Adds a day after the last, keeping at most `keepDays`. */
export function withObservation(past: Observations, day: number, risks: RecordedRisks, keepDays: number): Observations {
  const addedDays = day - past.lastDay;
  const keptBytes = Math.min(past.packed.length, Math.max(0, keepDays - addedDays) * DAY_BYTES);
  const packed = Buffer.allocUnsafe(keptBytes + (keptBytes > 0 ? addedDays : 1) * DAY_BYTES);
  past.packed.copy(packed, 0, past.packed.length - keptBytes);
  const at = packed.length - DAY_BYTES;
  if (keptBytes < at) packed.fill(NOT_OBSERVED, keptBytes, at);
  for (let i = 0; i < SERIES.length; i++) packed.writeUInt16LE(pack(risks[SERIES[i]]), at + i * 2);
  return { lastDay: day, packed };
}

export function observedOn({ lastDay, packed }: Observations, day: number): RecordedRisks | null {
  const at = packed.length - (lastDay - day + 1) * DAY_BYTES;
  if (day > lastDay || at < 0 || packed.readUInt16LE(at) === NOT_OBSERVED) return null;
  const risks = {} as RecordedRisks;
  for (let i = 0; i < SERIES.length; i++) risks[SERIES[i]] = unpack(packed.readUInt16LE(at + i * 2));
  return risks;
}

export const firstObservedDay = ({ lastDay, packed }: Observations): number => lastDay + 1 - packed.length / DAY_BYTES;

/** Without those after `day`, which were made by a clock that has since gone back. */
export function observedUpTo(observations: Observations, day: number): Observations {
  const { lastDay, packed } = observations;
  if (lastDay <= day) return observations;
  const keptBytes = packed.length - (lastDay - day) * DAY_BYTES;
  return keptBytes > 0 ? { lastDay: day, packed: packed.subarray(0, keptBytes) } : noObservations();
}
