import { type AlertQuality, type AlertRule, alertQualityOf, placesIn } from '../../core/evaluation/alerts.js';
import { judge } from '../../core/evaluation/judgement.js';
import { type Quality, qualityOf } from '../../core/evaluation/quality.js';
import {
  addOutcome,
  emptyQualityTally,
  mergeQualityTallies,
  type QualityTally,
  tallyMixer,
  topOf,
} from '../../core/evaluation/tally.js';
import { hashText } from '../../support/hash.js';
import { seededRandom } from '../../support/random.js';
import { isoDate } from '../../support/time.js';

const FIGURES = [
  'rocAuc',
  'prAuc',
  'logLoss',
  'brierSkill',
  'topDecileLift',
  'precision',
  'recall',
  'f1',
  'meanRisk',
  'baseRate',
] as const;
export type Figure = (typeof FIGURES)[number];

/** 95%. Null for a figure that is undefined in too many of the resamples. */
export type Intervals = Record<Figure, [low: number, high: number] | null>;

export interface TargetResult {
  /** Of the observations that have both a risk and a label. */
  quality: Quality;
  /** The different users behind the positives. Each is a positive on up to a horizon of days. */
  positiveUsers: number;
  intervals: Intervals;
  /** Of giving everybody the rate in the cohorts labelled so far. */
  baseline: Quality;
  /** Of alerting on the riskiest share of each day. */
  reach: (AlertQuality & { share: number; usersPerDay: number })[];
  days: {
    day: string;
    observations: number;
    rocAuc: number | null;
    meanRisk: number | null;
    baseRate: number | null;
  }[];
}

/** Users are resampled in groups, so the cost does not grow with their number. */
const USER_GROUPS = 128;
const RESAMPLES = 200;
const GROUP_SEED = 0x5eed;
const REACH_SHARES = [0.01, 0.05, 0.1, 0.2];

function intervalsOf(groups: QualityTally[], alertThreshold: number): Intervals {
  const random = seededRandom(1, 'intervals');
  const mixed = tallyMixer(groups);
  const resamples = Array.from({ length: RESAMPLES }, () => {
    const copies = new Uint16Array(groups.length);
    for (let draw = 0; draw < groups.length; draw++) copies[Math.floor(random() * groups.length)]++;
    return qualityOf(mixed(copies), alertThreshold);
  });
  const intervalOf = (figure: Figure): Intervals[Figure] => {
    const values = resamples.flatMap((quality) => quality[figure] ?? []).sort((a, b) => a - b);
    if (values.length < 0.9 * RESAMPLES) return null;
    const tail = Math.floor(0.025 * values.length);
    return [values[tail], values[values.length - 1 - tail]];
  };
  return Object.fromEntries(FIGURES.map((figure) => [figure, intervalOf(figure)])) as Intervals;
}

/** The same outcomes as if everybody had had one risk. */
function unranked(tally: QualityTally): QualityTally {
  const { observations, positives } = topOf(tally);
  return { ...tally, bands: { 0: [observations, positives] } };
}

/** What came of one target's recorded risks. Labels must come in order of day. */
export class Outcomes {
  private readonly groups = Array.from({ length: USER_GROUPS }, emptyQualityTally);
  private readonly baseline = emptyQualityTally();
  private readonly positiveUsers = new Set<string>();
  private readonly days: { day: number; users: number; positives: number; knownRate: number; tally: QualityTally }[] =
    [];

  constructor(private readonly horizonDays: number) {}

  add(userId: string, day: number, risk: number | null, label: boolean): void {
    if (this.days.at(-1)?.day !== day) {
      this.days.push({ day, users: 0, positives: 0, knownRate: this.rateKnownOn(day), tally: emptyQualityTally() });
    }
    const today = this.days[this.days.length - 1];
    today.users++;
    if (label) today.positives++;
    if (risk === null) return;
    if (label) this.positiveUsers.add(userId);
    addOutcome(today.tally, risk, label);
    addOutcome(this.groups[hashText(userId, GROUP_SEED) % USER_GROUPS], risk, label);
    addOutcome(this.baseline, today.knownRate, label);
  }

  private rateKnownOn(day: number): number {
    const known = this.days.filter((earlier) => earlier.day <= day - this.horizonDays);
    return (
      known.reduce((sum, { positives }) => sum + positives, 0.5) / known.reduce((sum, { users }) => sum + users, 1)
    );
  }

  /**
   * Resampling cannot serve a capacity, which is filled day by day, nor alerts that never hit, where it finds no spread.
   * Those intervals come from the counts.
   */
  private intervals(groups: QualityTally[], rule: AlertRule): Intervals {
    const resampled = intervalsOf(groups, rule.alertThreshold);
    if (!rule.alertTop && resampled.recall?.[0] !== resampled.recall?.[1]) return resampled;
    const { precision, recall, f1 } = judge(this.days, this.horizonDays, rule).intervals;
    return { ...resampled, precision, recall, f1 };
  }

  result(rule: AlertRule): TargetResult {
    const { alertThreshold, alertTop } = rule;
    const tallies = this.days.map(({ tally }) => tally);
    const groups = this.groups.filter(({ bands }) => Object.keys(bands).length > 0);
    const days = this.days.flatMap(({ day, tally }) => {
      const { observations, rocAuc, meanRisk, baseRate } = qualityOf(tally, alertThreshold);
      return observations > 0 ? { day: isoDate(day), observations, rocAuc, meanRisk, baseRate } : [];
    });
    return {
      quality: { ...qualityOf(mergeQualityTallies(groups), alertThreshold), ...alertQualityOf(tallies, rule) },
      positiveUsers: this.positiveUsers.size,
      intervals: this.intervals(groups, rule),
      // Everybody has the same risk there, so a capacity takes users at random.
      baseline: {
        ...qualityOf(this.baseline, alertThreshold),
        ...(alertTop && alertQualityOf(tallies.map(unranked), rule)),
      },
      reach: REACH_SHARES.map((share) => ({
        share,
        usersPerDay:
          days.reduce((sum, { observations }) => sum + placesIn({ share }, observations), 0) / (days.length || 1),
        ...alertQualityOf(tallies, { alertThreshold, alertTop: { share } }),
      })),
      days,
    };
  }
}
