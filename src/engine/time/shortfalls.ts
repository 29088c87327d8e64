import { UsualLevel } from './usual-level.js';

/** What arrives cancels this many that were expected, so a day is short below a sixth of its usual count. */
const ARRIVAL_WEIGHT = 6;
/** Chance leaves a stretch empty, where this many were expected, about once in a million times. */
const CERTAIN_SHORTFALL = 14;
/** A shortfall is the new normal once it is this long, with something arriving on half of its last such days. */
const NEW_NORMAL_DAYS = 28;

export interface JudgedDay {
  day: number;
  count: number;
  expected: number;
  short: boolean;
}

/** Days that may be short. `length` of them had passed when the shortfall was at its `peak`. */
interface Suspicion {
  days: JudgedDay[];
  shortfall: number;
  peak: number;
  length: number;
  certainAt: number;
  excusedDays: number;
}

/** A level learned from few things may itself be too high, so more must be missing: 15 after 100, but 38 after 8. */
const certainShortfallAfter = (basis: number): number => basis * Math.expm1(CERTAIN_SHORTFALL / basis);

const isCertain = ({ peak, certainAt, length, excusedDays }: Suspicion): boolean =>
  peak >= certainAt && length > excusedDays;

/**
 * Finds the stretches in which a daily count falls far below its usual level, by a cumulative sum. With 10 expected a
 * day, the counts 0, 1, 0 are 10, 14 and 24 short, so the third day makes all three certain. With one a week it takes
 * months. A later day can change the verdict on earlier ones.
 */
export class ShortfallFinder {
  private readonly level = new UsualLevel();
  private suspicion: Suspicion | null = null;

  /** The first day whose verdict may still change. */
  get undecidedFrom(): number {
    const { suspicion } = this;
    return suspicion?.days[isCertain(suspicion) ? suspicion.length : 0]?.day ?? Infinity;
  }

  /** A day about which nothing is concluded, and from which nothing is learned. */
  passOver(day: number, count: number): JudgedDay {
    return { day, count, expected: this.level.expectedOn(day, count), short: false };
  }

  /** A day that is known to be ordinary. */
  accept(day: number, count: number): JudgedDay {
    this.endSuspicion();
    const judged = this.passOver(day, count);
    this.level.add(day, count);
    return judged;
  }

  /** Call it for days in order. `share` lowers what is expected, as a lull in traffic does for cancellations. */
  judge(day: number, count: number, share = 1): JudgedDay {
    const judged = this.passOver(day, count);
    const missing = share * judged.expected - ARRIVAL_WEIGHT * count;
    if (!this.suspicion && missing <= 0) {
      this.level.add(day, count);
      return judged;
    }
    this.suspicion ??= {
      days: [],
      shortfall: 0,
      peak: 0,
      length: 0,
      certainAt: certainShortfallAfter(this.level.basis),
      excusedDays: this.level.mayCloseForDays,
    };
    const { suspicion } = this;
    const wasCertain = isCertain(suspicion);
    suspicion.days.push(judged);
    suspicion.shortfall += missing;
    if (suspicion.shortfall > suspicion.peak)
      [suspicion.peak, suspicion.length] = [suspicion.shortfall, suspicion.days.length];
    if (isCertain(suspicion)) for (const short of wasCertain ? [judged] : suspicion.days) short.short = true;

    if (suspicion.shortfall <= Math.max(0, suspicion.peak - CERTAIN_SHORTFALL)) this.endSuspicion();
    else if (isCertain(suspicion)) this.adoptIfLasting(suspicion.days);
    return judged;
  }

  private endSuspicion(): void {
    const { suspicion } = this;
    this.suspicion = null;
    for (const ordinary of suspicion?.days.slice(isCertain(suspicion) ? suspicion.length : 0) ?? []) {
      ordinary.short = false;
      this.level.add(ordinary.day, ordinary.count);
    }
  }

  private adoptIfLasting(days: JudgedDay[]): void {
    const latest = days.slice(-NEW_NORMAL_DAYS);
    if (latest.length < NEW_NORMAL_DAYS || latest.filter(({ count }) => count > 0).length < NEW_NORMAL_DAYS / 2) return;
    this.suspicion = null;
    this.level.forget();
    for (const { day, count } of latest) this.level.add(day, count);
  }
}
