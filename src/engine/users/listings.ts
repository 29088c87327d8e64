import { TARGETS } from '../../core/business/targets.js';
import { levelOf } from '../../core/features/catalog.js';
import { valueBefore } from '../../core/profile/attributes.js';
import { paidBefore } from '../../core/profile/status.js';
import { DAY_MS, dayOf, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { Listing, SegmentValue } from '../records/listing.js';
import type { UserRecord } from '../records/user-record.js';
import { presentFor } from './summaries.js';

/** An end that is further off is noted by a later midnight's sweep. */
const ENDS_NOTED_FOR_MS = 2 * DAY_MS;

/** For a user whose risks were made at `scoredAt`. The segments are theirs as of that day. */
export function listingOf(context: Context, { profile, risks }: UserRecord, scoredAt: number): Listing | null {
  if (TARGETS.every((target) => risks[target] === null)) return null;
  const scheme = context.listingScheme;
  const { ledger } = profile;
  const values = ledger.attributes.map(
    (history): SegmentValue => valueBefore(history, midnightOf(dayOf(scoredAt) + 1)),
  );
  if (scheme.names.length > values.length) values.push(levelOf({ paid: paidBefore(ledger, Infinity) }));
  const end = profile.subscriptions.absences.find(({ cancelledAt }) => cancelledAt >= presentFor(context, profile));
  return { scheme, values, endsAt: end && end.cancelledAt < scoredAt + ENDS_NOTED_FOR_MS ? end.cancelledAt : null };
}
