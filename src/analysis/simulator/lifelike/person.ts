import { randomPoisson } from 'd3-random';
import type { Random } from '../../../support/random.js';
import { HOUR_MS, midnightOf } from '../../../support/time.js';
import { advanceDecline, type Decline, remaining } from './decline.js';
import type { Habits } from './habits.js';

const DAILY_BREAK = 1 / 90;
const SHORTEST_BREAK_DAYS = 4;
const LONGEST_BREAK_DAYS = 24;
/** Busy and quiet spells last about two weeks, and change use by about a third. */
const MOOD_KEPT_DAILY = 0.93;
const LARGEST_MOOD_STEP = 0.2;
const RECENT_USE_DAYS = 14;
const TIME_SCATTER_MS = 4 * HOUR_MS;

/** How things stand with one person, who lives a day at a time. */
export class Person {
  decline: Decline | null = null;
  /** A moving average. Like `idleDays`, it stands still in a break: nobody doubts a subscription for being on holiday. */
  recentWeeklySessions: number;
  idleDays = 0;
  lastDislikeDay = -Infinity;
  /** The times of the day's sessions that have not begun, in order. */
  plannedTs: number[] = [];
  hasDecidedToLeave = false;
  /** The logarithm of a factor on their use. */
  private mood = 0;
  private backOnDay = -Infinity;

  constructor(
    readonly habits: Habits,
    public day: number,
  ) {
    this.recentWeeklySessions = habits.sessionsByWeekday.reduce((total, sessions) => total + sessions);
  }

  beginNextDay(random: Random): void {
    const { plan, channel } = this.habits;
    this.day++;
    this.decline = advanceDecline(this.decline, plan.leaving * channel.leaving, random);
    this.mood = this.mood * MOOD_KEPT_DAILY + LARGEST_MOOD_STEP * (2 * random() - 1);
    if (this.day >= this.backOnDay && random() < DAILY_BREAK) {
      this.backOnDay = this.day + SHORTEST_BREAK_DAYS + random() * (LONGEST_BREAK_DAYS - SHORTEST_BREAK_DAYS);
    }
  }

  planSessions(random: Random): void {
    if (this.day < this.backOnDay) return;
    const { sessionsByWeekday, usualTimeMs } = this.habits;
    const expected = sessionsByWeekday[this.day % 7] * Math.exp(this.mood) * remaining('sessions', this.decline);
    const sessions = randomPoisson.source(random)(expected)();
    const drawTs = (): number => midnightOf(this.day) + usualTimeMs + TIME_SCATTER_MS * (random() - random());
    this.plannedTs = Array.from({ length: sessions }, drawTs).sort((a, b) => a - b);
    this.recentWeeklySessions += (7 * sessions - this.recentWeeklySessions) / RECENT_USE_DAYS;
    this.idleDays = sessions > 0 ? 0 : this.idleDays + 1;
  }
}
