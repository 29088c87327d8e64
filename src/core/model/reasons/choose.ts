import { EVENTS, SESSIONS } from '../../features/measures.js';
import { LIFETIME } from '../../features/quantity.js';
import { quoteCount, quoteShare, quoteTrend } from './counts.js';
import { quoteFlag, quoteLabel } from './labels.js';
import type { Push, Quote, Scene } from './quote.js';
import { quoteRatio } from './ratios.js';
import { quoteAbsence, quoteFigure, quoteSilence } from './times.js';

/** A subject is told by its strongest input, each one's push being multiplied by what it is worth to a reader. */
const APPEAL = { change: 4, lately: 2, bareEvents: 0.5, standIn: 0.2, againstTheRest: 0.05 };

function quoteOf(push: Push, scene: Scene): Quote | null {
  const { quantity } = push.input;
  if (quantity.kind === 'label') return quoteLabel(quantity, push, scene);
  if (push.side === 0) return null;
  switch (quantity.kind) {
    case 'count':
      return quoteCount(quantity, push, scene);
    case 'trend':
      return quoteTrend(quantity, push, scene);
    case 'share':
      return quoteShare(quantity, push, scene);
    case 'ratio':
      return quoteRatio(quantity, push, scene);
    case 'absence':
      return quoteAbsence(quantity, push, scene);
    case 'silence':
      return quoteSilence(quantity, push, scene);
    case 'figure':
      return quoteFigure(quantity, push, scene);
    case 'flag':
      return quoteFlag(quantity, push, scene);
    case 'unspoken':
      return null;
  }
}

/** 1 where the user does more of something than is typical, and -1 where less. */
function leaningOf({ input: { quantity }, side }: Push): number {
  if (quantity.kind === 'absence' || quantity.kind === 'silence') return -side;
  return quantity.total ? side : 0;
}

function appealOf(push: Push, subject: string, leaning: number, { soleCounter }: Scene): number {
  const { quantity } = push.input;
  // Overlapping inputs get weights of both signs, and quoting the odd one out would tell the opposite story.
  if (leaningOf(push) * leaning < 0) return APPEAL.againstTheRest;
  const { total } = quantity;
  if (!total) return 1;
  if (subject !== total.subject && subject !== total.name && total !== soleCounter) return APPEAL.standIn;
  // Where every event is a purchase, it is sessions that mean little.
  const isBare = quantity.kind === 'share' || total === (soleCounter ? SESSIONS : EVENTS);
  const isLately = quantity.kind === 'count' && quantity.period !== LIFETIME;
  return (isBare ? APPEAL.bareEvents : 1) * (isLately ? APPEAL.lately : 1);
}

const mayTellChange = ({ input: { quantity } }: Push): boolean =>
  quantity.kind === 'silence' || ('period' in quantity && quantity.period !== LIFETIME);

interface Choice {
  push: Push;
  quote: Quote;
}

/** Quotes one of a subject's inputs that push the way that their sum does. Null if none of those can be quoted. */
export function chooseQuote(subject: string, pushes: Push[], sum: number, scene: Scene): Choice | null {
  if (pushes.length === 1) {
    const quote = quoteOf(pushes[0], scene);
    return quote && { push: pushes[0], quote };
  }
  let leaning = 0;
  for (const push of pushes) leaning += push.contribution * sum * leaningOf(push);
  const claims = pushes.map((push) => Math.sign(sum) * push.contribution * appealOf(push, subject, leaning, scene));
  let strongest: Choice | null = null;
  // Usually the first or second will do, so this is quicker than sorting.
  for (let least = 0, claim = Math.max(...claims); claim > least; claim = Math.max(...claims)) {
    const at = claims.indexOf(claim);
    const push = pushes[at];
    claims[at] = 0;
    const quote: Quote | null = strongest && !mayTellChange(push) ? null : quoteOf(push, scene);
    if (quote?.changed) return { push, quote };
    if (quote && !strongest) [strongest, least] = [{ push, quote }, claim / APPEAL.change];
  }
  return strongest;
}
