import type { Definitions } from '../../../../src/core/business/definitions.js';
import type { Reason } from '../../../../src/core/model/reasons/reason.js';
import { DAY_MS, dayOf } from '../../../../src/support/time.js';

const NUMBER = '\\d[\\d,]*(?:\\.\\d+)?';
const numberIn = (text: string, pattern: string) => {
  const [, found] = new RegExp(pattern.replace('#', `(${NUMBER})`)).exec(text) ?? [];
  return found === undefined ? null : Number(found.replaceAll(',', ''));
};
const isPrintedAs = (printed: number, figure: unknown) =>
  Math.abs(printed - Number(figure)) <= Math.max(1e-5, 0.051 * Math.abs(printed));

/** What a reader takes from a text, knowing nothing of how it was made. */
export function readingOf(text: string) {
  const isNone = /^(No |Less than a day|\D+ on none of)/.test(text);
  const [, direction] = /, (up|down) from /.exec(text) ?? [];
  const own = isNone ? 0 : numberIn(text, '#');
  const typical = numberIn(text, '; typical is #');
  const usual = /from (none before|almost none)/.test(text) ? 0 : numberIn(text, 'their usual (?:gap is )?#');
  const saysLow = isNone || /^(\D* )?only |^0 |less than usual/i.test(text);
  return { own, typical, usual, direction, side: saysLow ? -1 : 1 };
}

/** The ways in which a reason's words, figures and fields disagree with each other. */
export function contradictionsIn({ text, value, typical, changed, subject }: Reason): string[] {
  const faults = {
    'is garbled': /NaN|Infinity|undefined|null|\de[+-]\d|÷| {2}|\w_\w/.test(text.replace(/ is \S+/g, '')),
  };
  const isLabel =
    subject.startsWith('attribute ') || typeof value === 'string' || / is not known(;|$)/.test(text.split(';')[0]);
  if (isLabel) Object.assign(faults, { 'is typical': value !== null && String(value) === String(typical) });
  else if (/^\D*, unlike most users$|within \d+ days, unlike/.test(text))
    Object.assign(faults, { 'is typical': value === typical });
  else if (value !== null) {
    const read = readingOf(text);
    const isOnSide = (other: number | null) => other === null || Math.sign(read.own - other) === read.side;
    Object.assign(faults, {
      'misquotes its value': !isPrintedAs(read.own, value),
      'misquotes the typical': read.typical !== null && !isPrintedAs(read.typical, typical),
      'is on the wrong side of typical': !isOnSide(read.typical) || Math.sign(+value - +typical) !== read.side,
      'is on the wrong side of usual': !isOnSide(read.usual),
      'moves the wrong way': read.direction !== undefined && (read.direction === 'up') !== read.side > 0,
      'claims a change that it does not tell': changed && read.usual === null,
      'has a plural for one': /(^|[^\d.,])1 (?!thumbs)(\w+ )?(?<!is |days )[a-z]+[^sui\W]s\b/.test(
        text.split(/ in | a |[;,] /)[0],
      ),
      'has more days than there were':
        (numberIn(text, 'of the last # days') ?? Infinity) < Math.max(read.own, read.typical),
    });
  }
  return Object.entries(faults).flatMap(([fault, holds]) => (holds ? `"${text}" ${fault}` : []));
}

/** Counts again, from the raw records, what a text says the user did. Null if it makes no such claim. */
export function recount(text: string, records, { counters, passiveEvents }: Definitions, now: number): number | null {
  const [claim] = text.toLowerCase().split(/[;,] /);
  if (/outage|estimated| a session| per | between |since (first|reg|subs)/.test(text)) return null;
  const [head] = claim.split(/ in (?:the last|\d)| over \d| so far/);
  const counter = counters.find(
    ({ unit }) =>
      head.includes(unit.slice(0, 3).toLowerCase()) && head.includes(unit.split(' ').at(-1).slice(0, 3).toLowerCase()),
  );
  if (!counter && !/event|activ/.test(head)) return null;
  if (!counter && /session/.test(head)) return null;
  const own = records.filter(({ page }) => (counter ? counter.events.includes(page) : !passiveEvents.includes(page)));
  const days = /the last day/.test(claim) ? 1 : (numberIn(claim, 'the last # days') ?? Infinity);
  const within = own.filter(({ ts }) => ts >= now - days * DAY_MS);
  if (/ on (only |none|\d)|active days?/.test(claim)) return new Set(within.map(({ ts }) => dayOf(ts))).size;
  if (/ without | since the last /.test(claim)) {
    const last = Math.max(...(own.length > 0 ? own : records.slice(0, 1)).map(({ ts }) => ts));
    return Math.min(Math.floor((now - last) / DAY_MS), numberIn(claim, '# or more') ?? Infinity);
  }
  if (!/ in (the last|\d)| over \d| so far/.test(claim)) return null;
  return within.reduce((sum, record) => sum + (counter?.sum ? (record[counter.sum] ?? 0) : 1), 0);
}

export const agreesWith = (text: string, figure: number) =>
  Number.isInteger(figure) ? readingOf(text).own === figure : isPrintedAs(readingOf(text).own, figure);
