import { randomFillSync } from 'node:crypto';
import type { Target } from '../../core/business/targets.js';
import { perTarget, TARGETS } from '../../core/business/targets.js';
import { readProfile, writeProfile } from '../../core/profile/codec.js';
import { emptyProfile, type Profile } from '../../core/profile/profile.js';
import { ByteReader, ByteWriter } from '../../support/bytes.js';
import { refuseNewerFormat } from '../../support/errors.js';
import { noObservations, type Observations } from './observations.js';

export type Risks = Readonly<Record<Target, number | null>>;

export const NO_RISKS: Risks = perTarget(() => null);

/** Everything held about one user, apart from index entries that are derived from it. */
export interface UserRecord {
  profile: Profile;
  /** The profile as it was read, to save encoding it again. Whoever changes the profile clears it. */
  profileBytes: Buffer | null;
  observations: Observations;
  /** As they stand in the rankings. */
  risks: Risks;
  /** The revision of `Scoring` behind them. A reader whose models are older learns of it here. */
  scoredRevision: number;
  /** Whether the daily work visits this user. */
  onRoster: boolean;
  sessions: number;
  /** What the outputs were last told. */
  publishedRisk: number | null;
  alerted: Record<Target, boolean>;
  /** Sessions that were over before this time have been published. */
  sessionsPublishedBefore: number;
  sessionDueAt: number | null;
}

export function newUserRecord(): UserRecord {
  return {
    profile: emptyProfile(),
    profileBytes: null,
    observations: noObservations(),
    risks: NO_RISKS,
    scoredRevision: 0,
    onRoster: false,
    sessions: 0,
    publishedRisk: null,
    alerted: perTarget(() => false),
    sessionsPublishedBefore: 0,
    sessionDueAt: null,
  };
}

/** Format 2 is laid out as format 1. It says that the user's days are in the shard's daily counters. */
const FORMAT = 2;
const ON_ROSTER = 1;
const ALERTED = perTarget((target) => 2 << TARGETS.indexOf(target));

// A record begins with its format and a revision that no other write has. A counter kept per user would repeat
// after an erasure or after Redis loses data, and let a stale write through.
const HEADER_BYTES = 9;
const header = Buffer.alloc(HEADER_BYTES, FORMAT);
const revision = randomFillSync(new Uint32Array(2));

function nextHeader(): Buffer {
  revision[1]++;
  header.writeUInt32LE(revision[0], 1);
  header.writeUInt32LE(revision[1], 5);
  return header;
}

/** What a guard must expect for the record to be unchanged. */
export const revisionOf = (bytes: Buffer | null): Buffer | null => bytes?.subarray(0, HEADER_BYTES) ?? null;

export const needsUpgrade = (bytes: Buffer): boolean => bytes[0] < FORMAT;

const out = new ByteWriter();

export function encodeUser(record: UserRecord): Buffer {
  out.raw(nextHeader());
  let flags = record.onRoster ? ON_ROSTER : 0;
  for (const target of TARGETS) if (record.alerted[target]) flags |= ALERTED[target];
  out.whole(flags);
  out.whole(record.observations.lastDay);
  out.bytes(record.observations.packed);
  for (const target of TARGETS) out.optional(record.risks[target]);
  out.whole(record.scoredRevision);
  out.whole(record.sessions);
  out.optional(record.publishedRisk);
  out.whole(record.sessionsPublishedBefore);
  out.optional(record.sessionDueAt);
  if (record.profileBytes) out.raw(record.profileBytes);
  else writeProfile(out, record.profile);
  return out.finish();
}

export function decodeUser(bytes: Buffer, slots: number): UserRecord {
  refuseNewerFormat("A user's record", bytes[0], FORMAT);
  const input = new ByteReader(bytes, HEADER_BYTES);
  const flags = input.whole();
  const observations = { lastDay: input.whole(), packed: input.bytes() };
  const risks = perTarget(() => input.optional());
  const scoredRevision = input.whole();
  const sessions = input.whole();
  const publishedRisk = input.optional();
  const sessionsPublishedBefore = input.whole();
  const sessionDueAt = input.optional();
  const profileBytes = input.rest();
  return {
    profile: readProfile(input, slots),
    profileBytes,
    observations,
    risks,
    scoredRevision,
    onRoster: (flags & ON_ROSTER) !== 0,
    sessions,
    publishedRisk,
    alerted: perTarget((target) => (flags & ALERTED[target]) !== 0),
    sessionsPublishedBefore,
    sessionDueAt,
  };
}
