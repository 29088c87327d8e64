import type { Change } from '../../store/store.js';
import { dailyCounter } from '../records/counters.js';

/** An edit's events and newly active users by day. Naming a counter for each event would cost more than folding it. */
export class DailyTally {
  private readonly byDay = new Map<number, { day: number; events: number; passive: number; users: number }>();
  private current = { day: -1, events: 0, passive: 0, users: 0 };

  add(day: number, kind: 'events' | 'passive', isUsersFirst: boolean): void {
    if (day !== this.current.day) {
      this.current = this.byDay.get(day) ?? { day, events: 0, passive: 0, users: 0 };
      this.byDay.set(day, this.current);
    }
    this.current[kind]++;
    if (isUsersFirst) this.current.users++;
  }

  addTo(change: Change): void {
    for (const counts of this.byDay.values())
      for (const figure of ['events', 'passive', 'users'] as const)
        change.add(dailyCounter(figure, counts.day), counts[figure]);
  }
}
