import type { Event } from '../../../src/core/events/entry.js';

// Features worked out the slow and obvious way, from the whole list of a user's events. It shares no code with `src`.
const [HOUR, DAY] = [3_600_000, 86_400_000];
const PAGES = {
  songs: 'NextSong',
  thumbs_up: 'Thumbs Up',
  thumbs_down: 'Thumbs Down',
  playlist_adds: 'Add to Playlist',
  friends_added: 'Add Friend',
  ads: 'Roll Advert',
  errors: 'Error',
  home_visits: 'Home',
  help_visits: 'Help',
  settings_visits: 'Settings',
  upgrade_visits: 'Upgrade',
  downgrade_visits: 'Downgrade',
  upgrades_submitted: 'Submit Upgrade',
  downgrades_submitted: 'Submit Downgrade',
};
export const COUNTED_PAGES = Object.values(PAGES);

type Action = Pick<Event, 'ts' | 'sessionId'>;

export const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const dayOf = ({ ts }: Action) => Math.floor(ts / DAY);

function sessionsOf(sorted: Action[], idGap: number) {
  const sessions: { id: Action['sessionId']; start: number; end: number }[] = [];
  for (const { sessionId: id, ts } of sorted) {
    const open = sessions.find((session) => session.id === id && ts - session.end <= (id === null ? HOUR / 2 : idGap));
    if (open) open.end = ts;
    else sessions.push({ id, start: ts, end: ts });
  }
  return sessions;
}

/** The figures that every business has. */
export function commonActivity(sorted: Action[], from: number, idGap = DAY) {
  const events = sorted.filter(({ ts }) => ts >= from);
  const sessions = sessionsOf(sorted, idGap).filter(({ end }) => end >= from);
  const inSessions = sum(sessions.map(({ start, end }) => end - start));
  const whole = Math.max(...sessions.map(({ end }) => end)) - Math.min(...sessions.map(({ start }) => start));
  return {
    events: events.length,
    sessions: sessions.length,
    active_days: new Set(events.map(dayOf)).size,
    avg_session_hours: sessions.length > 0 ? inSessions / HOUR / sessions.length : null,
    avg_session_gap_hours: sessions.length > 1 ? Math.max(0, whole - inSessions) / HOUR / (sessions.length - 1) : null,
    actions_per_session: sessions.length > 0 ? events.length / sessions.length : null,
  };
}

/** Figures for the lifetime under their own names, and for each window with its suffix. */
export function overPeriods(asOf: number, figuresFrom: (from: number) => object) {
  const windowed = [7, 30].flatMap((days) =>
    Object.entries(figuresFrom((Math.ceil(asOf / DAY) - days) * DAY)).map(([name, value]) => [
      `${name}_${days}d`,
      value,
    ]),
  );
  return { ...figuresFrom(-Infinity), ...Object.fromEntries(windowed) };
}

/** For comparing rows whose sums were added in different orders. */
export const rounded = (row: object | null) =>
  row &&
  Object.fromEntries(
    Object.entries(row).map(([name, value]) => [name, typeof value === 'number' ? +value.toFixed(6) : value]),
  );

function activity(sorted: Event[], from: number, idGap: number) {
  const events = sorted.filter(({ ts }) => ts >= from);
  const common = commonActivity(sorted, from, idGap);
  const count = (page: string) => events.filter((event) => event.page === page).length;
  const perSession = (total: number) => (common.sessions > 0 ? total / common.sessions : null);
  return {
    ...common,
    ...Object.fromEntries(Object.entries(PAGES).map(([name, page]) => [name, count(page)])),
    listening_seconds: sum(events.filter(({ page }) => page === 'NextSong').map(({ amounts }) => amounts[0])),
    songs_per_session: perSession(count('NextSong')),
    thumbs_up_per_session: perSession(count('Thumbs Up')),
    thumbs_down_per_session: perSession(count('Thumbs Down')),
    ads_per_session: perSession(count('Roll Advert')),
  };
}

/** Null if the user has no event before `asOf`. */
export function naiveFeatures(all: Event[], asOf: number, idGap = DAY): Record<string, number | string | null> | null {
  const events = all.filter(({ ts }) => ts < asOf).sort((a, b) => a.ts - b.ts || Number(a.paid) - Number(b.paid));
  if (events.length === 0) return null;
  const [first, last] = [events[0].ts, events[events.length - 1].ts];
  const registrations = events.flatMap(({ registration }) => registration ?? []);
  const registered = registrations.length > 0 ? Math.min(...registrations) : null;
  const level = events.findLast(({ paid }) => paid !== null);
  const gendered = events.filter(({ gender }) => gender !== null);
  const genders = gendered
    .filter((event) => dayOf(event) === dayOf(gendered[gendered.length - 1]))
    .map(({ gender }) => gender);
  return {
    churned: Number(events.some(({ page }) => page === 'Cancellation Confirmation')),
    ...overPeriods(asOf, (from) => activity(events, from, idGap)),
    tenure_days: Math.max(0, last - (registered ?? first)) / DAY,
    days_to_first_event: registered === null ? null : Math.max(0, first - registered) / DAY,
    days_since_last_event: (asOf - last) / DAY,
    level: level ? (level.paid ? 'paid' : 'free') : null,
    ever_paid: Number(events.some(({ paid }) => paid)),
    gender: genders.sort().at(-1) ?? null,
  };
}
