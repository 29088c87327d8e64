import { DEFAULT_START_TS, type SimulateOptions, simulate } from '../../../src/analysis/simulator/simulate.js';
import { dayOf } from '../../../src/support/time.js';
import { CANCELLED } from '../../support/events.js';

const COUNTED_PAGES = { NextSong: 'songs', 'Thumbs Up': 'likes', 'Thumbs Down': 'dislikes' } as const;
type Counted = (typeof COUNTED_PAGES)[keyof typeof COUNTED_PAGES] | 'sessions';

/** What the log shows of one user. Counts are by day, from 0 at its start. */
export interface User extends Record<Counted, Uint16Array> {
  plan?: string;
  channel?: string;
  registrationDay: number;
  firstDay: number;
  /** Infinity for those who stay. */
  cancelDay: number;
  paidAtFirst: boolean;
  hasPlaylist: boolean;
  lastSessionId: number;
}

/** A user at the midnight that begins `day`, who has been seen and has not cancelled. */
export interface UserDay {
  user: User;
  day: number;
  silentDays: number;
}

export const sum = (values: Iterable<number>) => [...values].reduce((total, value) => total + value, 0);

/** The total of the `length` days before `day`. */
export function before(counts: Uint16Array, day: number, length: number) {
  let total = 0;
  for (let past = Math.max(0, day - length); past < day; past++) total += counts[past];
  return total;
}

/** The share of these days on which the user cancels. */
export const dailyChurn = (days: UserDay[]) =>
  days.filter(({ user, day }) => user.cancelDay === day).length / days.length;

function usersOf(options: SimulateOptions): User[] {
  const byId = new Map<string, User>();
  const dayOfLog = (ts: number) => dayOf(ts - DEFAULT_START_TS);
  const counts = () => new Uint16Array(options.days);
  for (const { userId, ts, page, sessionId, level, registration, plan, channel } of simulate(options)) {
    if (registration === null) continue;
    const day = dayOfLog(ts);
    let user = byId.get(userId);
    if (!user) {
      user = {
        plan,
        channel,
        registrationDay: dayOfLog(registration),
        firstDay: day,
        cancelDay: Infinity,
        paidAtFirst: level === 'paid',
        hasPlaylist: false,
        lastSessionId: 0,
        sessions: counts(),
        songs: counts(),
        likes: counts(),
        dislikes: counts(),
      };
      byId.set(userId, user);
    }
    if (sessionId !== user.lastSessionId) user.sessions[day]++;
    user.lastSessionId = sessionId;
    if (page in COUNTED_PAGES) user[COUNTED_PAGES[page as keyof typeof COUNTED_PAGES]][day]++;
    if (page === 'Add to Playlist') user.hasPlaylist = true;
    if (page === CANCELLED) user.cancelDay = day;
  }
  return [...byId.values()];
}

export function studyLifelike(options: SimulateOptions) {
  const users = usersOf({ ...options, scenario: 'lifelike' });
  const userDays: UserDay[] = [];
  for (const user of users) {
    let silentDays = 0;
    for (let day = user.firstDay + 1; day < options.days && day <= user.cancelDay; day++) {
      userDays.push({ user, day, silentDays });
      silentDays = user.sessions[day] ? 0 : silentDays + 1;
    }
  }
  return { users, userDays };
}
