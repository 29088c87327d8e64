import { counted, formatCount } from '../../support/format.js';
import { describeDays, isoDate } from '../../support/time.js';
import type { Month, Note } from './schema.js';
import { OPENING_DAYS } from './stay.js';
import type { Watch } from './watch.js';

/** What a study met on its way that the reader must know of. */
export interface Circumstances {
  watch: Watch;
  isSilence: boolean;
  by: string | null;
  months: Month[];
  /** Of the users who were read. */
  counts: { undated: number; joinedEarlier: number; neverSeen: number; untraced: number };
}

/** Revenue that is missing or guessed for fewer users than this changes no rate by much. */
const NOTABLE_SHARE = 0.02;
const LISTED_STRETCHES = 3;
const KEEP_MORE = 'A longer --retention keeps more.';

export const isRevenueRough = ({ users, revenue }: Month): boolean =>
  revenue !== null && revenue.usersEstimated + revenue.usersWithout > NOTABLE_SHARE * users;

function blindNote({ watch: { blind }, isSilence }: Circumstances): string | false {
  if (blind.length === 0) return false;
  const earlier = blind.length > LISTED_STRETCHES ? [`${counted(blind.length - LISTED_STRETCHES, 'time')} before`] : [];
  const days = [...blind.slice(-LISTED_STRETCHES).map(describeDays), ...earlier].join(', and ');
  return isSilence
    ? `Events may be missing ${days}. Days without traffic are nobody’s silence, so departures around them are dated later.`
    : `Cancellations may be missing ${days}. Curves and behaviours skip those days, and a curve may end there. Anybody whose cancellation was lost still counts as a customer.`;
}

function revenueNote({ months }: Circumstances): string | false {
  const most = (key: 'usersWithout' | 'usersEstimated'): number =>
    Math.max(...months.map(({ revenue }) => revenue?.[key] ?? 0));
  const [without, estimated] = [most('usersWithout'), most('usersEstimated')];
  const sentences = [
    'Revenue is rough in the months marked so.',
    estimated > 0 &&
      `For up to ${counted(estimated, 'user')} the amount at the month’s start had not been logged yet or is no longer kept, so their first amount stands in.`,
    without > 0 && `No amount is known for up to ${counted(without, 'user')}, who add nothing.`,
  ];
  return months.some(isRevenueRough) && sentences.filter(Boolean).join(' ');
}

export function notesOn(circumstances: Circumstances): Note[] {
  const { watch, isSilence, by, counts } = circumstances;
  const { undated, joinedEarlier, neverSeen, untraced } = counts;
  const isRolledUp = watch.firstKeptDay > watch.logDay;
  const firstKept = isRolledUp && isoDate(watch.firstKeptDay);
  const texts: Record<Note['about'], (string | false)[]> = {
    all: [
      blindNote(circumstances),
      isSilence &&
        isRolledUp &&
        `Silences before ${firstKept} are no longer kept, so everything here starts on that day, and earlier users are in no cohort. ${KEEP_MORE}`,
    ],
    months: [
      revenueNote(circumstances),
      !isSilence &&
        undated > 0 &&
        `Users without a joining date (${formatCount(undated)}) are taken to have been there since the log began.`,
    ],
    curves: [
      joinedEarlier > 0 &&
        `Users who joined before they could be followed (${formatCount(joinedEarlier)}) are in no cohort. The other curves count them only from when we first saw them.`,
      undated > 0 &&
        `Users with no logged registration who appear in the log’s first ${OPENING_DAYS} days may have joined long before, so they are in no cohort. Later ones are taken to join when they appear.`,
      neverSeen > 0 &&
        `Leavers with no earlier event (${formatCount(neverSeen)}) are in no curve, but do count in monthly churn.`,
      untraced > 0 && `Users whose first cancellation is no longer kept (${formatCount(untraced)}) are in no curve.`,
    ],
    segments: [
      by === 'level' &&
        isRolledUp &&
        `Levels before ${firstKept} are no longer kept, so earlier users count from that day, by the level they had then. ${KEEP_MORE}`,
    ],
    behaviours: [isRolledUp && `Behaviour before ${firstKept} is no longer kept. ${KEEP_MORE}`],
  };
  return Object.entries(texts).flatMap(([about, some]) =>
    some.flatMap((text) => (text ? { about: about as Note['about'], text } : [])),
  );
}
