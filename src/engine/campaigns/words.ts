import { counted, formatCount } from '../../support/format.js';
import { minuteOf } from '../../support/time.js';
import type { Context } from '../context.js';
import type { StoredCampaign } from '../records/campaigns.js';
import type { Campaign, Detectable, Group } from './replies.js';

/** A large campaign can show an effect that one decimal would print as 0.0. */
const hundredths = (share: number): string => (100 * share).toFixed(share !== 0 && Math.abs(share) < 0.01 ? 2 : 1);

export function describeDetectable(
  { expectedRate, detectableEffect: effect }: Pick<StoredCampaign, 'expectedRate' | 'detectableEffect'>,
  { rules, identity }: Context,
): Detectable {
  const within = `${rules.targets.churn.words.verb} within ${counted(identity.horizonDays, 'day')}`;
  const expected = `Left alone, about ${hundredths(expectedRate)}% of these users should ${within}.`;
  const shown =
    effect === null
      ? 'Groups of this size are too small: even saving every one of them would often not show. Take more users. Groups of equal size show the most.'
      : `Groups of this size would show a fall to ${hundredths(expectedRate - effect)}% four times in five. That means saving ${Math.round((100 * effect) / expectedRate)}% of the leavers. A smaller effect may well go unseen.`;
  return { expectedRate, effect, sentence: `${expected} ${shown}` };
}

const rateOf = ({ users, left }: Group): string =>
  `${hundredths(left / users)}% (${formatCount(left)} of ${formatCount(users)})`;

/** The result, or why there is none. */
export function summaryOf(report: Omit<Campaign, 'summary'>, { rules }: Context): string {
  const { status, effect, verdict, treated, holdout } = report;
  const comeBack = `Come back when events have reached ${minuteOf(report.readyAt)}.`;
  const runs = `It runs until ${minuteOf(report.endsAt)}, so there is no result yet.`;
  if (status === 'running') return report.readyAt === report.endsAt ? runs : `${runs} ${comeBack}`;
  if (status === 'waiting') return `It has ended, but news of its last days may still be on its way. ${comeBack}`;
  if (!effect) return 'There is no result, because one of the groups has nobody in it.';
  const rates = `${rateOf(treated)} of the treated group ${rules.targets.churn.words.past}, and ${rateOf(holdout)} of the holdout.`;
  const [low, high] = [hundredths(Math.abs(effect.low)), hundredths(Math.abs(effect.high))];
  if (verdict === 'helped') return `${rates} The campaign helped: it lowered churn by ${low} to ${high} points.`;
  if (verdict === 'harmed') return `${rates} The campaign did harm: it raised churn by ${high} to ${low} points.`;
  return `${rates} Chance could explain that. The campaign may have lowered churn by up to ${high} points, or raised it by up to ${low}.`;
}
