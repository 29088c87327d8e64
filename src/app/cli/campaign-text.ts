import type { Campaign, CampaignList, CampaignPlan, Group, Interval } from '../../engine/campaigns/replies.js';
import { counted, formatCount, printable, textTable } from '../../support/format.js';

const rounded = (value: number): string => formatCount(Math.round(value) || 0);

const rangeOf = ({ estimate, low, high }: Interval, format: (value: number) => string): string =>
  `${format(estimate)} (${format(low)} to ${format(high)})`;

export function planText({ treated, holdout, skipped, detectable }: CampaignPlan): string {
  const passedOver = skipped > 0 ? ` Passed over, since they are in a running campaign: ${formatCount(skipped)}.` : '';
  return `${counted(treated.users, 'user')} treated and ${formatCount(holdout.users)} held out.${passedOver}\n${detectable.sentence}`;
}

export function campaignText(campaign: Campaign): string {
  const { id, name, summary, customersSaved, revenueSaved, sentAt } = campaign;
  const lines = [
    `Campaign ${id}: ${printable(name)}`,
    planText(campaign),
    sentAt && `Queued for the webhook at ${sentAt}.`,
    summary,
    customersSaved && `Customers saved: ${rangeOf(customersSaved, rounded)}`,
    revenueSaved && `Monthly revenue saved: ${rangeOf(revenueSaved, rounded)}`,
  ];
  return lines.filter(Boolean).join('\n');
}

export function campaignListText({ campaigns }: CampaignList): string {
  const leftOf = ({ users, left }: Group): string => `${formatCount(left)} of ${formatCount(users)}`;
  const rows = campaigns.map(({ id, name, startsAt, status, verdict, treated, holdout, effect }) => [
    printable(name),
    String(id),
    startsAt.slice(0, 10),
    verdict ?? status,
    leftOf(treated),
    leftOf(holdout),
    effect ? rangeOf(effect, (value) => (100 * value).toFixed(1)) : '',
  ]);
  return textTable([
    ['name', 'id', 'started', 'result', 'treated who left', 'holdout who left', 'effect in points'],
    ...rows,
  ]);
}
