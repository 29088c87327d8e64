import type { CurvePoint } from './schema.js';

/** A user who is at risk on the days after `entry`, up to and with `exit`. The day of joining is day 1. */
export interface Exposure {
  entry: number;
  exit: number;
  /** On the last of those days. Otherwise they are censored. */
  left: boolean;
}

const Z = 1.959963984540054;
/** Ten years. It bounds the memory that a registration dated 1970 takes. */
const MOST_DAYS = 3660;

/** A curve begins where `start` users are at risk, and ends where fewer than `end` are. */
export const LEAST_AT_RISK = { start: 20, end: 10 };

/** The exponential Greenwood interval, which stays between 0 and 1. */
function intervalOf(retained: number, variance: number): { low: number; high: number } {
  if (retained === 0 || retained === 1) return { low: retained, high: retained };
  const spread = Math.exp((Z * Math.sqrt(variance)) / -Math.log(retained));
  return { low: retained ** spread, high: retained ** (1 / spread) };
}

/** The Kaplan-Meier estimate, with delayed entry. */
export class Survival {
  /** By day: how many more are at risk than the day before, and how many leave. */
  private readonly arrivals = new Int32Array(MOST_DAYS + 2);
  private readonly leavers = new Int32Array(MOST_DAYS + 2);

  add({ entry, exit, left }: Exposure): void {
    if (entry >= Math.min(exit, MOST_DAYS)) return;
    this.arrivals[entry + 1]++;
    this.arrivals[Math.min(exit, MOST_DAYS) + 1]--;
    if (left && exit <= MOST_DAYS) this.leavers[exit]++;
  }

  /** A point for each day. The first is at 100%, and is later than day 0 if too few were at risk before. */
  points(least = LEAST_AT_RISK): CurvePoint[] {
    const points: CurvePoint[] = [];
    let [atRisk, retained, variance] = [0, 1, 0];
    for (let day = 1; day <= MOST_DAYS; day++) {
      atRisk += this.arrivals[day];
      if (points.length === 0) {
        if (atRisk < least.start) continue;
        points.push({ day: day - 1, retained, low: 1, high: 1, atRisk });
      }
      if (atRisk < least.end) break;
      const left = this.leavers[day];
      retained *= 1 - left / atRisk;
      if (left < atRisk) variance += left / (atRisk * (atRisk - left));
      points.push({ day, retained, ...intervalOf(retained, variance), atRisk });
    }
    return points;
  }
}
