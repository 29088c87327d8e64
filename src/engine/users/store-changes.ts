import { compact } from '../../core/profile/compact.js';
import { sessionsBefore } from '../../core/profile/sessions.js';
import type { Scorer } from '../models/scorer.js';
import { isUser } from '../records/user-record.js';
import { scheduleSessions } from './closed-sessions.js';
import { rescore } from './rescore.js';
import type { LoadedUser, ShardEdit } from './shard-edit.js';

/** Saves a record whose profile has changed, with all that follows from that. */
export function storeChanges(edit: ShardEdit, user: LoadedUser, scorer: Scorer): void {
  const { context } = edit;
  const { record } = user;
  const { ledger } = record.profile;
  record.profileBytes = null;
  record.onRoster = isUser(record);
  if (record.aliasOf !== null || record.profile.vouchedAt < Infinity) record.waitingEvents = 0;
  // The daily work would otherwise keep it small.
  if (!record.onRoster) compact(record.profile, scorer.scoring.firstKeptDay, context.rules);
  if (!context.throwaway) {
    const sessions = record.onRoster ? sessionsBefore(ledger, Infinity, context.rules.definitions) : [];
    record.sessions = sessions.length + ((record.onRoster && ledger.archive?.sessions) || 0);
    if (context.outputs.has('sessionsTopic')) scheduleSessions(context, record, sessions);
  }
  rescore(edit, user, scorer);
  edit.save(user);
}
