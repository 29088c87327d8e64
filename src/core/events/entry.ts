export const REJECTION_REASONS = [
  'invalid_json',
  'invalid_csv',
  'invalid_encoding',
  'not_an_object',
  'record_too_large',
  'nested_too_deeply',
  'missing_field',
  'invalid_field',
  'invalid_timestamp',
  'ambiguous_date',
  'rounded_timestamp',
  'future_timestamp',
  'id_too_long',
  'too_many_pages',
  'too_many_sessions',
  'duplicate',
] as const;

export type RejectionReason = (typeof REJECTION_REASONS)[number];

/** A plain whole number of up to 15 digits is always held as a number, which is cheaper to compare and to store. */
export type SessionId = number | string;

/**
 * The offset of an entry that its source has not placed yet. With 0, V8 would lay entries out for small integers, and
 * rebuild every one of them after the first large offset.
 */
export const UNPLACED = Number.NaN;

interface Placed {
  /** Rises through a source; it is what makes a record count once. A Kafka offset, or an index in time order. */
  offset: number;
  /** Where a person would look for it: the line or row in a file or request, from 1. */
  line: number;
}

/** A logged-in user's action, reduced to the fields that features use. */
export interface Event extends Placed {
  kind: 'event';
  /** Whole epoch milliseconds. */
  ts: number;
  userId: string;
  /** As the definitions spell it, when they know it. */
  page: string;
  sessionId: SessionId | null;
  eventId: string | null;
  paid: boolean | null;
  gender: string | null;
  registration: number | null;
  /** One finite, non-negative value for each of `summedFields(definitions)`; 0 where the record has none. */
  amounts: readonly number[];
}

/** A logged-out row. It is counted, and tells the time, but belongs to nobody. */
export interface Anonymous extends Placed {
  kind: 'anonymous';
  ts: number;
}

export interface Rejection extends Placed {
  kind: 'rejected';
  reason: RejectionReason;
  /** Names the field, its value and the remedy. */
  message: string;
  /** The record as it came (a table's row as a JSON object), cut short only when over the size limit. */
  raw: string;
  /** Set when the record names a user, so that erasing the user finds it. */
  userId: string | null;
}

/** What one record turned out to be. Every record read becomes exactly one entry. */
export type Entry = Event | Anonymous | Rejection;

export interface Outcomes {
  applied: number;
  anonymous: number;
  rejected: number;
}
