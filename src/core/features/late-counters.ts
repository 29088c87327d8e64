import { DAY_MS } from '../../support/time.js';
import type { Rules } from '../business/rules.js';
import { counterSlot } from '../business/slots.js';
import type { Summary } from './summary.js';

/**
 * Makes a summary fit for a model, in place, where a counter was added after the user's first event. Its missing past
 * is not zero: until it has run for the shortest window it is unknown, and then it is scaled up to the whole period.
 */
export function allowForLateCounters(summary: Summary, { lateCounters, definitions }: Rules): Summary {
  for (const { index, since } of lateCounters) {
    if (summary.firstTs > since) continue;
    const countedDays = (summary.asOf - since) / DAY_MS;
    const slot = counterSlot(index);
    const { windows, lifetime, recency, origins } = summary;
    origins.countedDays ??= [];
    origins.countedDays[slot] = countedDays;
    for (const { counts, exposureDays } of [recency.lastDays, ...windows, lifetime])
      counts[slot] *= countedDays < definitions.windowsDays[0] ? NaN : Math.max(1, exposureDays / countedDays);
    if (recency.daysWithout[slot] > countedDays) recency.daysWithout[slot] = NaN;
  }
  return summary;
}
