import type { VNode } from 'preact';
import type { Campaign, CampaignList } from '../../../../engine/campaigns/replies.js';
import { counted, formatCount } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import { date } from '../../format.js';
import { Message, Outdated, Page, Pending } from '../../parts/layout.js';
import { campaignLink } from '../../route.js';
import { CampaignStatus, points, range } from './words.js';

function resultOf({ effect, status, readyAt }: Campaign): string {
  if (effect) return `${range(effect, points)} points`;
  return status === 'complete' ? 'Not measured' : `Due ${date(readyAt)}`;
}

const Row = ({ campaign }: { campaign: Campaign }): VNode => (
  <tr>
    <th scope="row">
      <a href={campaignLink(campaign.id)}>{campaign.name}</a>
    </th>
    <td data-label="Started">{date(campaign.startsAt)}</td>
    <td data-label="Treated">{formatCount(campaign.treated.users)}</td>
    <td data-label="Held out">{formatCount(campaign.holdout.users)}</td>
    <td data-label="Fall in churn">{resultOf(campaign)}</td>
    <td class="whole">
      <CampaignStatus campaign={campaign} />
      {campaign.warnings.length > 0 && (
        <span class="caution small">{counted(campaign.warnings.length, 'warning')}</span>
      )}
    </td>
  </tr>
);

export function CampaignsPage(): VNode {
  const { reply, error } = usePoll<CampaignList>('campaigns', SELDOM_MS);
  return (
    <Page
      title="Campaigns"
      subtitle="Whether contacting users kept them"
      aside={
        <a class="button primary" href="#/audience">
          New campaign
        </a>
      }
    >
      {!reply ? (
        <Pending error={error} />
      ) : reply.campaigns.length === 0 ? (
        <Message title="No campaigns yet">
          <p>
            A campaign splits an audience at random. You contact one group, the treated, and leave the other alone. The
            difference in how many leave is what your message did.
          </p>
          <a href="#/audience">Choose whom to contact</a>
        </Message>
      ) : (
        <div class="card">
          <Outdated error={error} />
          <table class="listing" aria-label="Campaigns, newest first">
            <thead>
              <tr>
                {['Campaign', 'Started', 'Treated', 'Held out', 'Fall in churn', 'State'].map((column) => (
                  <th scope="col">{column}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {reply.campaigns.map((campaign) => (
                <Row key={campaign.id} campaign={campaign} />
              ))}
            </tbody>
          </table>
          <p class="muted small">
            The fall in churn is a 95% interval, in percentage points. Below 0, more of the treated left.
          </p>
        </div>
      )}
    </Page>
  );
}
