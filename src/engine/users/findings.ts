import { AttributeSurvey } from '../../core/features/attribute-survey.js';
import { lastEventBefore, modelLedger } from '../../core/profile/profile.js';
import { cancellationsBefore } from '../../core/profile/status.js';
import { readJson, toBytes } from '../../store/json.js';
import { scanTable } from '../../store/scan.js';
import { Change, CONTROL } from '../../store/store.js';
import { counted, formatCount } from '../../support/format.js';
import { DAY_MS, MINUTE_MS, midnightOf } from '../../support/time.js';
import type { Context } from '../context.js';
import { decodeUser, isUser, type UserRecord } from '../records/user-record.js';
import { turnTaker } from '../thread-turns.js';
import { presentFor } from './summaries.js';

export const FINDING_REASONS = ['suspect_attribute', 'ids_do_not_match', 'quick_returns'] as const;

/** A sign, in the users as a whole, that the config misreads the business. */
export interface Finding {
  reason: (typeof FINDING_REASONS)[number];
  text: string;
}

/** Enough to judge by. Shards are a fair sample, since ids are spread over them by a hash. */
const SAMPLED_USERS = 20_000;
const LEAST_LEAVERS = 2;
/** Leavers' ids hardly overlap with others below this share, and too many ids wait above that one. */
export const LEAST_OVERLAP = 0.2;
const MOST_WAITING = 0.1;
/** So many cancellations that last a day at most are more likely renewals. */
const QUICK_RETURNS = { least: 3, share: 0.1 };
export const HOW_TO_JOIN_IDS = 'If another system has ids of its own, add a source of kind aliases.';

/** Counts of the users that have been looked at, and what they show. */
class UserSurvey {
  users = 0;
  leavers = 0;
  private waitingIds = 0;
  private activeUsers = 0;
  /** Those who left before the log began could not have been active in it. */
  private readonly recentLeavers = { all: 0, active: 0 };
  private readonly absences = { all: 0, brief: 0 };
  private readonly attributes: AttributeSurvey[];

  constructor(
    private readonly context: Context,
    private readonly logStart: number,
  ) {
    const { attributes, revenue } = context.rules.definitions;
    this.attributes = attributes.map((name) => new AttributeSurvey(name, name === revenue));
  }

  add(record: UserRecord): void {
    if (record.waitingEvents > 0) this.waitingIds++;
    if (!isUser(record)) return;
    const { context, recentLeavers } = this;
    const { profile } = record;
    const ledger = modelLedger(profile);
    const lastEvent = lastEventBefore(ledger, Infinity);
    const wasActive = lastEvent > -Infinity;
    const present = presentFor(context, profile);
    const absences = profile.subscriptions.absences.filter(({ cancelledAt }) => cancelledAt < present);
    const hasCancelled = cancellationsBefore(profile, present) > 0;
    this.absences.all += absences.length;
    this.absences.brief += absences.filter(({ cancelledAt, returnedAt }) => returnedAt - cancelledAt <= DAY_MS).length;
    this.users++;
    if (wasActive) this.activeUsers++;
    if (hasCancelled) this.leavers++;
    if (absences.some(({ cancelledAt }) => cancelledAt >= this.logStart)) {
      recentLeavers.all++;
      if (wasActive) recentLeavers.active++;
    }
    if (this.users > SAMPLED_USERS) return;
    const silentBefore = (context.time.clock?.now ?? 0) - context.dormantDays * DAY_MS;
    const hasLeft = hasCancelled || (context.rules.targets.churn.outcome === 'silent' && lastEvent < silentBefore);
    for (const [i, survey] of this.attributes.entries()) survey.add(ledger.attributes[i][0]?.value ?? null, hasLeft);
  }

  findings(): Finding[] {
    const textsByReason: Record<Finding['reason'], (string | null)[]> = {
      ids_do_not_match: [this.overlapWarning(), this.waitingWarning()],
      quick_returns: [this.renewalWarning()],
      suspect_attribute: this.attributes.flatMap((survey) => survey.warnings()),
    };
    return FINDING_REASONS.flatMap((reason) => textsByReason[reason].flatMap((text) => (text ? { reason, text } : [])));
  }

  private overlapWarning(): string | null {
    const { all, active } = this.recentLeavers;
    if (this.activeUsers === 0 || all < LEAST_LEAVERS || active >= LEAST_OVERLAP * all) return null;
    return `Leavers' ids hardly overlap with active users' ids: ${formatCount(active)} of ${counted(all, 'leaver')} did anything. The model cannot learn from the others. ${HOW_TO_JOIN_IDS}`;
  }

  private waitingWarning(): string | null {
    if (this.waitingIds <= MOST_WAITING * this.users) return null;
    return `There is no alias yet for ${counted(this.waitingIds, 'id')}, beside ${counted(this.users, 'user')}. Their events are not learned from, so risks may be wrong.`;
  }

  private renewalWarning(): string | null {
    const { all, brief } = this.absences;
    if (brief < Math.max(QUICK_RETURNS.least, QUICK_RETURNS.share * all)) return null;
    return `${formatCount(brief)} of ${counted(all, 'cancellation')} were followed by a start within a day. If those are renewals or changes of plan, raise renewalGrace, or they count as churn.`;
  }
}

/** Reads shard after shard until it has seen `enough` users. */
export async function surveyUsers(context: Context, enough = SAMPLED_USERS): Promise<UserSurvey> {
  const survey = new UserSurvey(context, midnightOf((await context.time.counts()).firstActiveFrom(0)));
  const shareThread = turnTaker();
  for (const shard of context.shards) {
    for await (const page of scanTable(context.store, shard, 'users')) {
      for (const [, bytes] of page) survey.add(decodeUser(bytes, context.rules));
      if (survey.users >= enough) return survey;
      await shareThread();
    }
  }
  return survey;
}

interface StoredFindings {
  at: number;
  day: number | null;
  findings: Finding[];
}

const KEY = 'findings';
const FRESH_FOR_MS = 10 * MINUTE_MS;

const readStored = async ({ store }: Context): Promise<StoredFindings | null> =>
  (await readJson<StoredFindings>(store, CONTROL, 'meta', KEY)).value;

export const readFindings = async (context: Context): Promise<Finding[]> => (await readStored(context))?.findings ?? [];

/** Looks again if a day has closed or some minutes have passed, or in any case if told to do it `now`. */
export async function renewFindings(context: Context, { now = false } = {}): Promise<void> {
  const [at, { day }] = [context.wallTime(), context.scorers.current.scoring];
  const last = await readStored(context);
  if (!now && last?.day === day && at - last.at < FRESH_FOR_MS) return;
  const findings = (await surveyUsers(context)).findings();
  await context.store.commit(CONTROL, new Change().put('meta', KEY, toBytes({ at, day, findings })));
}
