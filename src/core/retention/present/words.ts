import { counted } from '../../../support/format.js';
import type { Note, Retention } from '../schema.js';
import { retainedHeadline } from './curves.js';
import { dayName } from './figure.js';
import { monthHeadlines } from './months.js';

export const BEHAVIOURS_TITLE = 'Churn by behaviour';
export const NOTHING_YET =
  'No day is complete yet. These figures appear once users have been followed past a midnight (UTC).';

/** What is counted, and until when. */
export function scopeOf({ from, to, churnOn, horizonDays }: Retention): string {
  if (from === null || to === null) return NOTHING_YET;
  const leaving =
    churnOn === 'silence'
      ? `A user has left at the end of ${counted(horizonDays, 'day')} without activity.`
      : 'A user has left when they cancel.';
  return `From ${dayName(from)} to ${dayName(to)}, the last day whose departures are complete. ${leaving} Curves follow each user until they first leave, even if they come back. Bands and brackets are 95% intervals.`;
}

export const headlinesOf = (retention: Retention) => [...monthHeadlines(retention), ...retainedHeadline(retention)];

export const notesAbout = ({ notes }: Retention, topic: Note['about']): string[] =>
  notes.flatMap(({ about, text }) => (about === topic ? text : []));
