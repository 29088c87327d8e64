import { anyWord, wordsOf } from './names.js';
import type { EventProfile } from './profile.js';

/** `maybeChurn` is churn only where nothing is plainer: beside `Plan Cancelled`, a bare `Cancel` is a button. */
export type Role = 'churn' | 'maybeChurn' | 'exit' | 'start' | 'downgrade';

export interface Rule {
  event: string;
  where: Record<string, string[]>;
}

const SUBSCRIPTION = anyWord('subscriptions?|membership|contract');
/** These mean the subscription only when nothing else is named: an account is closed, but so is an account menu. */
const FILLER =
  /\b(plan|account|customer|user|member|policy|service|premium|paid|sub|was|has|confirm\w*|complete\w*)\b/g;
const ENDED = 'cancell?ed|churn(ed)?|terminated|withdrew|withdrawn|expired|expiration|lapsed';
const ENDING = `${ENDED}|cancel|cancell?ation|end|ended|deleted?|closed?|deactivated?|unsubscribed?|termination`;
const STARTING = 'start|started|created|(re)?activated?|reactivation|resumed|purchased|renewed|(re)?subscribed?';
const [HAS_ENDED, HAS_ENDING, HAS_STARTING] = [ENDED, ENDING, STARTING].map(anyWord);
const [ONLY_ENDING, ONLY_STARTING] = [ENDING, STARTING].map((words) => new RegExp(`^(${words})$`));
const STEP = anyWord(
  'click\\w*|tap\\w*|view\\w*|open\\w*|page|screen|button|survey|reason|flow|offer|request\\w*|schedul\\w*|pending|will|initiated|attempt\\w*|abort\\w*|revert\\w*|undo\\w*|failed',
);
const MESSAGE = anyWord('e?mail|newsletter|push|sms|notification|campaign|reminder');
const DELIVERY = anyWord('sent|send|delivered|delivery|received|bounced?|dropped|deferred|queued');
const BILLING = anyWord('invoice|charge|payout|billing|dunning|renewal|renewed|refund(ed)?');
const BY_THE_USER = anyWord('click\\w*|view\\w*|open\\w*|download\\w*|page|request\\w*|sent|edit\\w*');
const ENDED_STATUS = new RegExp(`^(${ENDED}|ended|unpaid|closed|deleted)$`, 'i');

const withoutFiller = (words: string): string => words.replace(FILLER, '').replace(/ +/g, ' ').trim();

export function roleOf(name: string): Role | undefined {
  const words = wordsOf(name);
  const rest = withoutFiller(words);
  if (MESSAGE.test(words)) return /cancel/.test(words) ? 'exit' : undefined;
  const ofSubscription = SUBSCRIPTION.test(words) && !/\b(trial|item)\b/.test(words);
  if (/downgrade/.test(words)) return STEP.test(words) ? undefined : 'downgrade';
  const isStep = STEP.test(words) || HAS_STARTING.test(words);
  if (isStep && /\b(cancel|churn)/.test(words) && !/order|booking|appointment|upload|payment/.test(words))
    return 'exit';
  if (ofSubscription ? HAS_ENDING.test(words) : ONLY_ENDING.test(rest)) {
    if (isStep) return 'exit';
    if (ofSubscription || HAS_ENDED.test(words) || (rest !== words && !/^(user|member)\b/.test(words))) return 'churn';
    return /cancel|unsubscribe|termination/.test(words) ? 'maybeChurn' : undefined;
  }
  if (STEP.test(words)) return undefined;
  if (ofSubscription) return HAS_STARTING.test(words) ? 'start' : undefined;
  return ONLY_STARTING.test(rest) && /plan|premium|subscribe|reactivat/.test(words) ? 'start' : undefined;
}

export function isPassive(name: string): boolean {
  const words = wordsOf(name);
  if (MESSAGE.test(words)) return DELIVERY.test(words);
  if (BILLING.test(words)) return !BY_THE_USER.test(words);
  if (/\bpayment\b/.test(words)) return /fail|succe|declin|received|retr/.test(words);
  return roleOf(name) === 'churn' && /expir|lapsed|ended/.test(words);
}

/** Whether it is about the subscription itself, as a bare `updated` is and `order.updated` is not. */
export const isAboutSubscription = (name: string): boolean =>
  SUBSCRIPTION.test(wordsOf(name)) ||
  /^((status|state) )?(updated?|changed?)( status)?$/.test(withoutFiller(wordsOf(name)));

/** An update in which a status becomes something like `canceled`. */
export function churnRulesOf({ name, statuses }: EventProfile): Rule[] {
  if (roleOf(name) || !isAboutSubscription(name) || STEP.test(wordsOf(name))) return [];
  return [...statuses].flatMap(([{ path, words }, values]) => {
    const ended = [...values].filter((value) => ENDED_STATUS.test(value)).sort();
    const isCurrent = !/\b(previous|prev|old|from|before|invoice|payment)\b/.test(words);
    return isCurrent && ended.length > 0 ? [{ event: name, where: { [path]: ended } }] : [];
  });
}
