import type { Rules } from '../../core/business/rules.js';
import type { Event } from '../../core/events/entry.js';
import { isNamedLikeMessage, ROLE } from '../../core/events/roles.js';
import type { Profile } from '../../core/profile/profile.js';
import { cancellationAt, isRolledUp, leavingBetween, presentOf } from '../../core/profile/status.js';
import { dayOf, midnightOf } from '../../support/time.js';
import type { Scorer } from '../models/scorer.js';
import type { TallyChanges } from '../records/campaign-tallies.js';
import { isTreated, type Membership, type Outcome } from '../records/memberships.js';
import type { UserRecord } from '../records/user-record.js';

export function outcomeOf(profile: Profile, rules: Rules, startsAt: number, endsAt: number): Outcome {
  if (cancellationAt(profile, startsAt) !== null) return 'leftBefore';
  const leftAt = leavingBetween(profile, rules, startsAt, endsAt);
  if (leftAt === null) return 'stayed';
  return leftAt < presentOf(profile, 0) ? 'left' : dayOf(leftAt);
}

/** A place is given up once no cohort that it bears on can be learned again. The campaign's tally keeps its outcome. */
export const withoutOld = (memberships: readonly Membership[], { scoring }: Scorer): Membership[] =>
  memberships.filter(({ endsAt }) => endsAt >= midnightOf(scoring.firstKeptDay));

/** Brings the outcomes of a user whose profile has changed up to date. */
export function followOutcomes(record: UserRecord, rules: Rules, scorer: Scorer, tallies: TallyChanges): void {
  const { profile, memberships } = record;
  if (memberships.length === 0) return;
  const followed = memberships.map((membership) => {
    const { startsAt, endsAt } = membership;
    if (isRolledUp(profile, rules, startsAt)) return membership;
    const outcome = outcomeOf(profile, rules, startsAt, endsAt);
    tallies.move(membership, membership.outcome, outcome);
    return { ...membership, outcome };
  });
  record.memberships = withoutOld(followed, scorer);
}

/** Where the config names no `campaignEvents`, a passive message to a treated user is taken to be the campaign's. */
export function withCampaignRole(event: Event, { memberships }: UserRecord, { definitions }: Rules): Event {
  const isMessage =
    event.roles === ROLE.passiveEvents &&
    definitions.campaignEvents.length === 0 &&
    isTreated(memberships, event.ts) &&
    isNamedLikeMessage(event.page);
  return isMessage ? { ...event, roles: ROLE.campaignEvents } : event;
}
