import type { Column, Profile } from './profile.js';

const PERSON = 'customer|account|member|subscriber|client|player|student|patient|person|contact';
const NOT_A_USER = /\b(anonymous|anon|device|pseudo|previous|original)\b|\b(session|event|message|order) id$/;
const NOT_WHEN_IT_HAPPENED = /birth|\bdob\b|regist|sign(ed)? ?up|joined|expir|\b(last|first|next|due|ends?)\b/;
const COMMON_ACTION = /^(log|sign).?in$|^(page.?)?view|^click|^purchase$/i;
const SOMETHING_HAPPENED = /^[\w. ]+[._ ][a-z]{3,}ed$/i;

/** Each list has the likeliest name first, and is tried on the words of a whole path. */
export const NAMES = {
  user: [
    /\b(user ?id|uid|distinct id)$/,
    new RegExp(`\\b(${PERSON}) ?(id|uuid|key|no|number|ref)$`),
    new RegExp(`\\b(user|user ?name|user (uuid|key)|${PERSON})$`),
  ],
  time: [
    /^(ts|time ?stamp|time|date ?time)$|\bevent (time|ts)|occurred|happened/,
    /\b(ts|time ?stamp|time|created|date)\b/,
    /./,
  ],
  event: [/(?<!(last|first) )\bevent ?(name|type)?$/, /^(page|action|activity|verb)( name| type)?$/],
  vagueEvent: [/\b(action|activity)$/, /^(type|kind)$/, /^(name|category|screen|operation)$/],
  session: [/\b(session|visit) ?(id|uuid|key)$/, /^(session|sid)$/],
  eventId: [/\b(event ?(id|uuid)|message ?id|insert id)$/, /^(id|uuid)$/],
  subscriptionId: [/\b(subscription|sub|contract|membership) ?id$/, /\bsubscription$/],
  registration: [/regist|sign(ed)? ?up|joined|\b(user|member|account|traits) created/],
  start: [/\b(start|starts|started|begins?|from|activated|subscribed)\b/],
  end: [/\b(end|ends|ended|to|until)\b/, /expir|cancel|terminat|churn/],
  cancelled: [/cancel|churn|terminat|unsubscribed|withdr|\b(left|ended|closed)\b/],
  changed: [/chang|effective|snapshot|\b(valid from|as of)\b/],
  alias: [/\b(alias|(anonymous|previous|old|external) id)\b/],
};

/** The column with the likeliest name. Among equals, the fuller and then the less nested one. */
export function named(columns: Column[], names: RegExp[]): Column | undefined {
  const inOrder = columns.toSorted((a, b) => b.filled - a.filled || a.depth - b.depth);
  return names.flatMap((name) => inOrder.filter(({ words }) => name.test(words)))[0];
}

/** A missing value in a few records does not rule a column out. */
const mostlyFilled = ({ columns, records }: Profile): Column[] => columns.filter(({ filled }) => filled * 2 >= records);

export function timeColumn(profile: Profile): Column | undefined {
  const times = mostlyFilled(profile).filter(
    ({ holdsTimes, words }) => holdsTimes && !NOT_WHEN_IT_HAPPENED.test(words),
  );
  return named(times, NAMES.time);
}

export function shareIds(a: Column, b: Column): boolean {
  const shared = [...a.values].filter((value) => b.values.has(value)).length;
  // Samples of two long lists meet only here and there.
  const needed = a.overflowed || b.overflowed ? 0.01 : 0.3;
  return shared > 0 && shared >= needed * Math.min(a.values.size, b.values.size);
}

/** `knownUsers` are those of the main log. A column that has them outranks a better name. */
export function userColumn(profile: Profile, knownUsers?: Column): Column | undefined {
  const possible = profile.columns.filter(({ filled, holdsTimes }) => filled > 0 && !holdsTimes);
  const candidates = possible.filter(({ words }) => !NOT_A_USER.test(words));
  const byName = named(candidates, NAMES.user);
  // Small numbers overlap by chance, so they cannot overrule a name.
  const trusted = ({ onlyNumbers, namedLikeId, words }: Column): boolean =>
    !onlyNumbers || (byName ? NAMES.user.some((name) => name.test(words)) : namedLikeId);
  const sharing = candidates.filter((column) => knownUsers && trusted(column) && shareIds(column, knownUsers));
  const repeatedIds = candidates.filter((column) => !column.isUnique && column.shareMatching(/^\S*[\d@]\S*$/) > 0.9);
  const rowId = profile.eventPaths.length === 0 ? named(candidates, [/^id$/]) : undefined;
  // An id whose name says something else, such as `product_id`, is not the user's.
  const nameless = repeatedIds.find(({ onlyNumbers, namedLikeId }) => !onlyNumbers && !namedLikeId);
  const byValues = named(repeatedIds, [/^id$/, /\be?mail$/]) ?? (timeColumn(profile) && nameless);
  return named(sharing, [...NAMES.user, /./]) ?? byName ?? rowId ?? byValues;
}

/** Tables have a `type` or `name` too, so such a column counts only in records that have a time and recurring users. */
export function eventColumn(profile: Profile): Column | undefined {
  const texts = mostlyFilled(profile).filter(({ holdsTimes, onlyNumbers }) => !holdsTimes && !onlyNumbers);
  const plain = named(texts, NAMES.event) ?? named(mostlyFilled(profile), NAMES.event.slice(0, 1));
  if (plain && !plain.holdsTimes) return plain;
  if (!timeColumn(profile)) return undefined;
  const user = userColumn(profile);
  const usersRecur = user?.isUnique === false;
  const namesActions = (column: Column): boolean => !column.isUnique && column.shareMatching(COMMON_ACTION) > 0;
  const vague = named(texts, NAMES.vagueEvent);
  if (vague && (usersRecur || namesActions(vague))) return vague;
  return texts
    .filter((column) => column !== user && !column.namedLikeStatus && !column.overflowed && column.values.size > 1)
    .find((column) => column.shareMatching(SOMETHING_HAPPENED) >= 0.5 || (usersRecur && namesActions(column)));
}
