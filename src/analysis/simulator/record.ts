export type Level = 'free' | 'paid';

/** The groups that a user belongs to, in a scenario that has them. */
export interface Segment {
  plan: string;
  channel: string;
}

/** One row of a Sparkify log. Fields about the user are null when logged out, and those about a song when none plays. */
export interface SimulatedRecord extends Partial<Segment> {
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
