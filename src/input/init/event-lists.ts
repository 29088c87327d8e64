import { eventOf } from '../../core/business/patterns.js';
import { presetNamed } from '../business/layers.js';
import { normalizeKey } from '../mapping/keys.js';
import { NAMES, named } from './columns.js';
import { churnRulesOf, isAboutSubscription, isPassive, type Role, roleOf } from './event-roles.js';
import { listed } from './names.js';
import type { EventProfile } from './profile.js';
import { CANCELLED, type Source } from './sources.js';
import { Items, type Line } from './yaml-text.js';

const namesOf = (events: EventProfile[]): string[] => [...new Set(events.map(({ name }) => name))];

/** In a feed with nothing but billing and subscription events, the billing system does it all. */
function passiveEventsOf({ events, fixedEvent }: Source): EventProfile[] {
  const passive = events.filter(({ name }) => isPassive(name));
  const isFeed = events.every(({ name }) => isPassive(name) || isAboutSubscription(name));
  return fixedEvent === CANCELLED || (isFeed && passive.length > 0) ? events : passive;
}

/** A vendor's own passive events, such as a flag being read, need no guess and no counter. */
function unexplainedEvents({ events, known }: Source): EventProfile[] {
  const passive = known ? (presetNamed(known.preset).passiveEvents ?? []) : [];
  return events.filter(({ name }) => !passive.includes(name));
}

function silence(sources: Source[], doubts: string[]): Line {
  doubts.push('Nothing looks like cancelling, so churn is taken as silence. If an event means it, set churnEvents.');
  for (const { kind, profile } of sources) {
    const date = named(
      profile.columns.filter(({ holdsTimes }) => holdsTimes),
      NAMES.cancelled,
    );
    if (kind !== 'users' || !date) continue;
    const place = `${date.path} in ${listed(profile.files)}`;
    doubts.push(`If ${place} dates cancellations, read that file as kind subscriptions, with it as the end.`);
  }
  const why = 'Churn is no activity within the horizon. Set horizon (7d) well above the usual pause between visits.';
  return { key: 'churnOn', value: 'silence', why };
}

/** What the events mean. `countable` are those that give nothing away, the commonest first. */
export function guessEventLists(sources: Source[], doubts: string[]) {
  const described = sources.flatMap(({ known }) => (known?.describesEvents ? presetNamed(known.preset) : []));
  const presetChurns = described.flatMap((preset) => preset.churnEvents ?? []);
  const guessed = sources.filter(({ known }) => !known?.describesEvents);
  const events = guessed.flatMap(unexplainedEvents).sort((a, b) => b.count - a.count);
  const having = (role: Role): EventProfile[] => events.filter(({ name }) => roleOf(name) === role);
  // An update can follow the end that it reports, so a log's own churn event is the better witness.
  const rules = guessed.flatMap((source) =>
    source.events.some(({ name }) => roleOf(name) === 'churn') ? [] : source.events.flatMap(churnRulesOf),
  );
  const hasPeriods = sources.some(({ kind }) => kind === 'subscriptions');
  const isPlain = having('churn').length + rules.length + described.length > 0 || hasPeriods;
  const churns = namesOf(having(isPlain ? 'churn' : 'maybeChurn'));
  const churnEvents: Line[] = [
    ...churns.map((value) => ({ value, why: 'Named like the end of a subscription.' })),
    ...rules.map((value) => ({ value, why: 'An update whose status reads like an end.' })),
  ];
  const lines: Line[] = [];
  if (churnEvents.length > 0) {
    doubts.push(
      `Check that these mean a user has left: ${listed([...churns, ...rules.map(({ event }) => event)], 6)}.`,
    );
    const replaced = sources[0].known?.describesEvents ? presetNamed(sources[0].known.preset).churnEvents : [];
    churnEvents.push(...(replaced ?? []).map((value) => ({ value, why: "The preset's." })));
    lines.push({ key: 'churnEvents', value: new Items(churnEvents), why: 'What the model learns to predict.' });
  } else if (!isPlain) lines.push(silence(sources, doubts));
  const showsChurn = sources.some(({ events }) => events.some(({ name }) => presetChurns.map(eventOf).includes(name)));
  if (described.length > 0 && churnEvents.length === 0 && !hasPeriods && !showsChurn) {
    doubts.push(
      `No event is ${eventOf(presetChurns[0])}. Unless other files have it, set churnEvents or churnOn: silence.`,
    );
  }
  const list = (key: string, found: EventProfile[], why: string, fromPresets: string[] = []): void => {
    if (found.length > 0) lines.push({ key, value: [...new Set([...namesOf(found), ...fromPresets])], why });
  };
  const exits = [...having('exit'), ...(isPlain ? having('maybeChurn') : [])];
  list(
    'exitEvents',
    exits,
    'Named like steps towards cancelling, which the model must not see.',
    described.flatMap((preset) => (preset.exitEvents ?? []).map(eventOf)),
  );
  if (isPlain || churns.length > 0)
    list('startEvents', having('start'), 'Named like a start: a cancelled user is a subscriber again.');
  list(
    'downgradeEvents',
    having('downgrade'),
    'Named like a downgrade.',
    described.flatMap((preset) => (preset.downgradeEvents ?? []).map(eventOf)),
  );
  list('passiveEvents', guessed.flatMap(passiveEventsOf), 'Named like things done to users, so they are not activity.');
  if (hasPeriods) lines.push({ why: 'If a short gap between two periods is no churn, add: renewalGrace: 7d' });

  const ruled = new Set(rules.map(({ event }) => event));
  const spellings = new Set<string>();
  // The readers take `Sign In` and `sign_in` for one event.
  const plain = events.filter(({ name }) => !roleOf(name) && spellings.size < spellings.add(normalizeKey(name)).size);
  const unlisted = [
    ...events.filter(({ name }) => ruled.has(name)),
    ...(isPlain || churns.length > 0 ? [] : having('start')),
  ];
  return { lines, countable: plain.filter(({ name }) => !ruled.has(name)), uncountable: namesOf(unlisted) };
}
