import { isoDate } from '../../support/time.js';
import type { Definitions } from '../business/definitions.js';
import { shareInterval } from '../evaluation/intervals.js';
import { type Measure, measuresOf } from '../features/measures.js';
import type { Summary } from '../features/summary.js';
import { equalGroups } from './equal-groups.js';
import type { Level, Retention } from './schema.js';

const LEVELS = 5;
const LEAST_IN_LEVEL = 30;

/** Observations whose values are within about 1% of each other. */
interface Band {
  from: number;
  to: number;
  size: number;
  left: number;
}

const bandOf = (value: number): number => Math.sign(value) * Math.ceil(100 * Math.log1p(1000 * Math.abs(value)));

function levelOf(bands: Band[]): Level {
  const [observations, left] = (['size', 'left'] as const).map((key) =>
    bands.reduce((sum, band) => sum + band[key], 0),
  );
  const [low, high] = shareInterval(left / observations, observations) ?? [0, 1];
  return {
    from: bands[0].from,
    to: bands[bands.length - 1].to,
    observations,
    left,
    rate: left / observations,
    low,
    high,
  };
}

/** The chi-squared that chance passes once in 500 times, with 2 to 5 levels. Some 25 behaviours are tried at once. */
const BEYOND_CHANCE = [9.55, 12.43, 14.8, 16.92];

/** Pearson's chi-squared for the levels' rates, scaled so that more than 1 is beyond chance. */
function contrastOf(levels: Level[]): number {
  const total = (of: (level: Level) => number): number => levels.reduce((sum, level) => sum + of(level), 0);
  const mean = total(({ left }) => left) / total(({ observations }) => observations);
  const chiSquared = total(({ observations, rate }) => observations * (rate - mean) ** 2) / (mean * (1 - mean) || 1);
  return chiSquared / BEYOND_CHANCE[levels.length - 2];
}

/** What users did before a midnight, against whether they left in the horizon after it. */
export class ChurnByLevel {
  /** The shortest window that is as long as the horizon, or else the longest. */
  readonly windowDays: number;
  private readonly window: number;
  private readonly tallies: { measure: Measure; bands: Map<number, Band> }[];
  private readonly counts = { observations: 0, left: 0 };
  private readonly days = new Set<number>();

  constructor(definitions: Definitions, horizonDays: number) {
    const { windowsDays } = definitions;
    this.windowDays = windowsDays.find((days) => days >= horizonDays) ?? windowsDays[windowsDays.length - 1];
    this.window = windowsDays.indexOf(this.windowDays);
    this.tallies = measuresOf(definitions).map((measure) => ({ measure, bands: new Map() }));
  }

  valuesOf({ windows }: Summary): number[] {
    return this.tallies.map(({ measure }) => measure.read(windows[this.window]));
  }

  /** The days must be a horizon apart. The intervals would otherwise take one leaver for several. */
  add(day: number, values: number[], left: boolean): void {
    this.days.add(day);
    this.counts.observations++;
    this.counts.left += +left;
    for (const [i, { bands }] of this.tallies.entries()) {
      const value = values[i];
      if (!Number.isFinite(value)) continue;
      const key = bandOf(value);
      const band = bands.get(key) ?? { from: value, to: value, size: 0, left: 0 };
      if (band.size++ === 0) bands.set(key, band);
      band.from = Math.min(band.from, value);
      band.to = Math.max(band.to, value);
      band.left += +left;
    }
  }

  result(): Retention['byBehaviour'] {
    const behaviours = this.tallies.map(({ measure: { name, unit, meaning }, bands }) => {
      const rising = [...bands.values()].sort((a, b) => a.from - b.from);
      const levels = equalGroups(rising, LEVELS, LEAST_IN_LEVEL).map(levelOf);
      return { name, unit, meaning, levels, beyondChance: contrastOf(levels) > 1 };
    });
    // Where purchases are the only events the two say the same, and the business's own counter comes later.
    const distinct = new Map(behaviours.map((behaviour) => [JSON.stringify(behaviour.levels), behaviour]));
    return {
      windowDays: this.windowDays,
      midnights: [...this.days].map(isoDate).sort(),
      ...this.counts,
      behaviours: [...distinct.values()]
        .filter(({ levels }) => levels.length > 1)
        .sort((a, b) => contrastOf(b.levels) - contrastOf(a.levels)),
    };
  }
}
