import { midnightOf, touchesDays } from '../../support/time.js';
import type { Rules } from '../business/rules.js';
import { allowForLateCounters } from '../features/late-counters.js';
import { summarize } from '../features/summary.js';
import { modelLedger, type Profile } from '../profile/profile.js';
import { labelsOf, statusAt } from '../profile/status.js';
import { ChurnByLevel } from './levels.js';
import type { Watch } from './watch.js';

/** Reads profiles back at past midnights whose outcomes are complete. */
export class PastBehaviour {
  readonly levels: ChurnByLevel;
  private readonly midnights: number[] = [];

  constructor(
    private readonly rules: Rules,
    private readonly watch: Watch,
    mostMidnights: number,
  ) {
    const { horizonDays, calendar } = watch;
    this.levels = new ChurnByLevel(rules.definitions, horizonDays);
    const firstWholeDay = Math.max(watch.logDay, watch.firstKeptDay);
    let day = watch.endDay - horizonDays;
    while (calendar.daysBefore(day, this.levels.windowDays) >= firstWholeDay && this.midnights.length < mostMidnights) {
      const isSighted = !touchesDays(watch.blind, day, day + horizonDays);
      if (isSighted) this.midnights.push(day);
      day -= isSighted ? horizonDays : 1;
    }
  }

  add(profile: Profile): void {
    const { rules, watch, levels } = this;
    const { calendar, horizonDays } = watch;
    const { subscriptions } = profile;
    for (const day of this.midnights) {
      const goneBefore = rules.targets.churn.outcome === 'silent' ? calendar.daysBefore(day, horizonDays) : -Infinity;
      if (statusAt(profile, rules, midnightOf(day), midnightOf(goneBefore)).status !== 'active') continue;
      const summary = summarize(modelLedger(profile), midnightOf(day), rules, { calendar, subscriptions });
      if (!summary) continue;
      const left = labelsOf(profile, rules, day, horizonDays).churn === true;
      levels.add(day, levels.valuesOf(allowForLateCounters(summary, rules)), left);
    }
  }
}
