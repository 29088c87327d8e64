import type { Definitions } from '../business/definitions.js';

/** Something that happened to one of a user's subscriptions. A start or an end is an event; a period is a table's row. */
export interface SubscriptionFact {
  kind: 'start' | 'end' | 'period';
  ts: number;
  id: string | null;
  /** Of a period that is not open-ended. It may lie in the future. */
  end: number | null;
}

/** A time without a subscription, which begins when the renewal grace runs out. */
export interface Absence {
  cancelledAt: number;
  /** Infinity if no start follows. */
  returnedAt: number;
}

/** What is left of the facts before a time, beside those that still bear on what follows. */
export interface RolledUpFacts {
  before: number;
  /** Infinity if there was none. */
  firstPeriod: number;
  returns: number;
  /** 0 if there was none. */
  lastStart: number;
  /** The latest subscriptions that an event ended, whose ends may yet be repeated. */
  endedIds: string[];
}

/** It is replaced, never changed. The same facts in any order give the same one. */
export interface Subscriptions {
  /** By time. */
  readonly facts: readonly SubscriptionFact[];
  readonly rolledUp: RolledUpFacts | null;
  /** They follow from the facts. Each depends only on those up to its own times, so it holds as of any time. */
  readonly absences: readonly Absence[];
}

export const NO_SUBSCRIPTIONS: Subscriptions = { facts: [], rolledUp: null, absences: [] };

/** So many facts are always kept, so that years of billing can come late and in any order. */
const KEPT_FACTS = 120;
/** Beyond this many, as a bot might send, they are rolled up however recent they are. */
const MOST_FACTS = 500;
const KEPT_ENDED_IDS = 8;

function stepsOf(facts: readonly SubscriptionFact[]): { ts: number; opens: boolean; fact: SubscriptionFact }[] {
  const steps = [];
  for (const fact of facts) {
    if (fact.end !== fact.ts) steps.push({ ts: fact.ts, opens: fact.kind !== 'end', fact });
    if (fact.end !== null) steps.push({ ts: fact.end, opens: false, fact });
  }
  // Ends come first, so that a start at the same instant renews.
  return steps.sort((a, b) => a.ts - b.ts || +a.opens - +b.opens);
}

/** An end that names no subscription ends them all, and a start that names none is ended by any end. */
function closes(ending: SubscriptionFact, open: SubscriptionFact): boolean {
  if (open.kind === 'start' && (open.id === null || open.id === ending.id)) return true;
  return ending.kind === 'period' ? ending === open : ending.id === null || ending.id === open.id;
}

/** With a grace of 3 days, an end on the 1st is undone by a start on the 4th, and is otherwise a churn on the 4th. */
function replay(
  facts: readonly SubscriptionFact[],
  graceMs: number,
  rolledUp: RolledUpFacts | null,
  before = Infinity,
) {
  let open: SubscriptionFact[] = [];
  const endedIds = new Set<string | null>(rolledUp?.endedIds);
  const absences: Absence[] = [];
  for (const { ts, opens, fact } of stepsOf(facts)) {
    if (ts >= before) break;
    const absence = absences.at(-1)?.returnedAt === Infinity ? absences[absences.length - 1] : null;
    if (opens) {
      open = [...open.filter((other) => other.kind !== 'start' || other.id !== fact.id), fact];
      if (ts >= (rolledUp?.before ?? 0)) endedIds.delete(fact.id);
      if (absence && ts <= absence.cancelledAt) absences.pop();
      else if (absence) absence.returnedAt = ts;
      continue;
    }
    if (fact.id !== null && endedIds.has(fact.id)) continue;
    if (fact.kind === 'end') endedIds.add(fact.id);
    open = open.filter((other) => !closes(fact, other));
    if (open.length === 0 && !absence) absences.push({ cancelledAt: ts + graceMs, returnedAt: Infinity });
  }
  return { open, absences, endedIds };
}

export function subscriptionsOf(
  facts: readonly SubscriptionFact[],
  rolledUp: RolledUpFacts | null,
  graceMs: number,
): Subscriptions {
  return { facts, rolledUp, absences: replay(facts, graceMs, rolledUp).absences };
}

const tieKeyOf = ({ kind, id, end }: SubscriptionFact): string => `${kind} ${end} ${id}`;
const inOrder = (a: SubscriptionFact, b: SubscriptionFact): number =>
  a.ts - b.ts || (tieKeyOf(a) < tieKeyOf(b) ? -1 : 1);

/** A period with an id may be exported again: then any end replaces none, and a later end an earlier one. */
export function withFact(
  past: Subscriptions,
  fact: SubscriptionFact,
  definitions: Pick<Definitions, 'canReturn' | 'renewalGraceMs'>,
): Subscriptions {
  const graceMs = definitions.renewalGraceMs;
  // Where nothing can start, only the first end matters.
  if (!definitions.canReturn)
    return fact.ts < (past.facts[0]?.ts ?? Infinity) ? subscriptionsOf([fact], null, graceMs) : past;
  const { kind, ts, id, end } = fact;
  const twin = past.facts.find(
    (other) => other.kind === kind && other.ts === ts && other.id === id && (id !== null || other.end === end),
  );
  const lastsUntil = kind === 'period' ? (end ?? Infinity) : ts;
  if (twin ? (twin.end ?? 0) >= (end ?? 0) : lastsUntil < (past.rolledUp?.before ?? 0)) return past;
  const facts = [...past.facts.filter((other) => other !== twin), fact].sort(inOrder);
  const next = subscriptionsOf(facts, past.rolledUp, graceMs);
  return facts.length > MOST_FACTS ? rollUpFacts(next, Infinity, graceMs) : next;
}

/** Drops the oldest facts, none from `limit` on. No status from then on changes. */
export function rollUpFacts(past: Subscriptions, limit: number, graceMs: number): Subscriptions {
  const { facts, rolledUp } = past;
  const before = Math.min(limit, facts.at(-KEPT_FACTS)?.ts ?? 0);
  if (before <= (rolledUp?.before ?? facts[0]?.ts ?? 0)) return past;
  const { open, absences, endedIds } = replay(facts, graceMs, rolledUp, before);
  const lasting = absences.filter(({ returnedAt }) => returnedAt === Infinity);
  const ends = lasting.map(
    ({ cancelledAt }): SubscriptionFact => ({ kind: 'end', ts: cancelledAt - graceMs, id: null, end: null }),
  );
  const returns = (rolledUp?.returns ?? 0) + absences.length - lasting.length;
  // A period that an event ended early still has its own end to come.
  const pendingEnds = facts
    .filter((fact) => fact.ts < before && (fact.end ?? 0) >= before && !open.includes(fact))
    .map((fact) => ({ ...fact, ts: fact.end as number }));
  const lastStart = Math.max(0, lastStartBefore(past, before));
  const ids = [...endedIds].filter((id) => id !== null).slice(-KEPT_ENDED_IDS);
  const kept = [...open.slice(-KEPT_FACTS), ...ends, ...pendingEnds, ...facts.filter(({ ts }) => ts >= before)].sort(
    inOrder,
  );
  return subscriptionsOf(
    kept,
    { before, firstPeriod: firstPeriodOf(past), returns, lastStart, endedIds: ids },
    graceMs,
  );
}

export function returnsBefore({ absences, rolledUp }: Subscriptions, time: number): number {
  let returns = rolledUp?.returns ?? 0;
  for (const { returnedAt } of absences) if (returnedAt < time) returns++;
  return returns;
}

/** Infinity if there is none. */
export function firstPeriodOf({ facts, rolledUp }: Subscriptions): number {
  return Math.min(rolledUp?.firstPeriod ?? Infinity, facts.find(({ kind }) => kind === 'period')?.ts ?? Infinity);
}

/** -Infinity if there is none. */
export function lastStartBefore({ facts, rolledUp }: Subscriptions, time: number): number {
  const kept = facts.findLast(({ kind, ts, end }) => kind !== 'end' && end !== ts && ts < time)?.ts ?? -Infinity;
  return rolledUp?.lastStart && rolledUp.lastStart < time ? Math.max(kept, rolledUp.lastStart) : kept;
}

/** The last time at which the facts can change a status. -Infinity if there are none. */
export function settledAt({ facts, absences }: Subscriptions): number {
  return Math.max(facts.at(-1)?.ts ?? -Infinity, absences.at(-1)?.cancelledAt ?? -Infinity);
}
