export type Level = 'free' | 'paid';

/** One row of a Sparkify log. Fields about the user are null when logged out, and those about a song when none plays. */
export interface SimulatedRecord {
  ts: number;
  /** Empty when logged out. */
  userId: string;
  sessionId: number;
  page: string;
  auth: 'Logged In' | 'Logged Out' | 'Cancelled';
  method: 'GET' | 'PUT';
  status: number;
  level: Level;
  itemInSession: number;
  location: string | null;
  userAgent: string | null;
  lastName: string | null;
  firstName: string | null;
  registration: number | null;
  gender: 'F' | 'M' | null;
  artist: string | null;
  song: string | null;
  length: number | null;
}

// Stays small, because every text comes from the catalog's fixed lists.
const quotedTexts = new Map<string | null, string>();

function quote(text: string | null): string {
  let quoted = quotedTexts.get(text);
  if (quoted === undefined) {
    quoted = JSON.stringify(text);
    quotedTexts.set(text, quoted);
  }
  return quoted;
}

/** The same text as `JSON.stringify`, sooner, for records that `simulate` made. It has no line ending. */
export function formatRecord(record: SimulatedRecord): string {
  return (
    `{"ts":${record.ts},"userId":"${record.userId}","sessionId":${record.sessionId},"page":"${record.page}",` +
    `"auth":"${record.auth}","method":"${record.method}","status":${record.status},"level":"${record.level}",` +
    `"itemInSession":${record.itemInSession},"location":${quote(record.location)},` +
    `"userAgent":${quote(record.userAgent)},"lastName":${quote(record.lastName)},` +
    `"firstName":${quote(record.firstName)},"registration":${record.registration},"gender":${quote(record.gender)},` +
    `"artist":${quote(record.artist)},"song":${quote(record.song)},"length":${record.length}}`
  );
}
