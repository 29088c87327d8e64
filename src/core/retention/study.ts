import { isoDate } from '../../support/time.js';
import { segmentNamesOf } from '../business/definitions.js';
import type { Rules } from '../business/rules.js';
import type { Profile } from '../profile/profile.js';
import { PastBehaviour } from './behaviours.js';
import { cohortCurves, curveOf, type FollowedUser, periodFor, segmentCurves } from './curves.js';
import { MonthlyChurn } from './months.js';
import { notesOn } from './notes.js';
import type { Period } from './periods.js';
import type { Population, Retention } from './schema.js';
import { earlyValuesOf } from './segments.js';
import { spellOf } from './spells.js';
import { stayOf } from './stay.js';
import type { Watch } from './watch.js';

export type StudyResult = Omit<Retention, 'users' | 'sampledUsers'>;

/** Takes users one by one, in any order, and keeps a few numbers of each and no id. */
export class RetentionStudy {
  private readonly followed: FollowedUser[] = [];
  private readonly months: MonthlyChurn;
  private readonly behaviours: PastBehaviour;
  private readonly counts = { undated: 0, neverSeen: 0, untraced: 0 };

  constructor(
    private readonly rules: Rules,
    private readonly watch: Watch,
    mostMidnights: number,
  ) {
    this.months = new MonthlyChurn(rules, watch);
    this.behaviours = new PastBehaviour(rules, watch, mostMidnights);
  }

  add(profile: Profile): void {
    const { rules, watch, counts } = this;
    const stay = stayOf(profile, rules, watch);
    if (!stay) return;
    this.months.add(stay, profile);
    this.behaviours.add(profile);
    const spell = spellOf(stay, rules, watch);
    if (spell) this.followed.push({ spell, values: earlyValuesOf(profile, spell, rules.definitions, watch) });
    const leftDay = stay.departures[0]?.leftDay ?? Infinity;
    if (spell && stay.joinDay === null) counts.undated++;
    if (stay.tracedFrom > -Infinity) counts.untraced++;
    else if (!spell && stay.seenDay === Infinity && leftDay >= watch.logDay && leftDay < watch.endDay)
      counts.neverSeen++;
  }

  /** `by` is one of `segmentNamesOf`. `pause` is awaited between the long steps. */
  async result(by: string | null, period: Period | undefined, pause: () => Promise<void>): Promise<StudyResult> {
    const { rules, watch, followed } = this;
    const isSilence = rules.targets.churn.outcome === 'silent';
    // A silence is not counted through a gap in the log, so it needs no other allowance for one.
    const skipped = isSilence ? [] : watch.blind;
    const populationOf = async (users: FollowedUser[]): Promise<Population> => {
      const spells = users.map(({ spell }) => spell);
      await pause();
      const all = curveOf(spells, skipped);
      await pause();
      const column = segmentNamesOf(rules.definitions).indexOf(by ?? '');
      return { all, segments: column < 0 ? [] : segmentCurves(users, column, skipped) };
    };
    const joined = followed.filter(({ spell }) => spell.hasJoinDay);
    const newcomers = joined.map(({ spell }) => spell).filter(({ firstDay, originDay }) => firstDay === originDay);
    const cohortPeriod = period ?? periodFor(newcomers);
    const months = this.months.result();
    const counts = { ...this.counts, joinedEarlier: joined.length - newcomers.length };
    const hasBegun = watch.firstDay < watch.endDay;
    return {
      churnOn: rules.definitions.churnOn,
      horizonDays: watch.horizonDays,
      from: hasBegun ? isoDate(watch.firstDay) : null,
      to: hasBegun ? isoDate(watch.endDay - 1) : null,
      months,
      cohortPeriod,
      cohorts: cohortCurves(newcomers, cohortPeriod, skipped),
      by,
      joined: await populationOf(joined),
      alreadyThere: await populationOf(followed.filter(({ spell }) => !spell.hasJoinDay)),
      byBehaviour: this.behaviours.levels.result(),
      notes: notesOn({ watch, isSilence, by, months, counts }),
    };
  }
}
