import type { VNode } from 'preact';
import type { Campaign, Group } from '../../../../engine/campaigns/replies.js';
import { counted, formatCount } from '../../../../support/format.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { dateTime, inWords, percent } from '../../format.js';
import { Card, Fact, Message, Outdated, Page, Pending } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';
import { queryOf } from '../../selection/address.js';
import { ContactCard, Deleting } from './actions.js';
import { Effect } from './effect.js';
import { audienceInWords, CampaignStatus, Warnings } from './words.js';

function GroupsCard({ campaign }: { campaign: Campaign }): VNode {
  const { churn } = useBusiness();
  const { treated, holdout, erased } = campaign;
  // Rates side by side would be read as a result before there is one.
  const isComplete = campaign.status === 'complete';
  const rowOf = (name: string, { users, left }: Group): string[] => [
    name,
    formatCount(users),
    formatCount(left),
    ...(isComplete ? [percent(users > 0 ? left / users : null)] : []),
  ];
  const left = inWords(churn.past);
  return (
    <Card title="Groups" hint={isComplete ? 'Split at random' : 'Split at random. The counts so far are not a result.'}>
      <Table
        label="The two groups"
        columns={['Group', 'Users', ...(isComplete ? [left, 'Share'] : [`${left} so far`])]}
        rows={[rowOf('Treated', treated), rowOf('Holdout', holdout)]}
      />
      <dl class="facts">
        <Fact title="Counted from">{dateTime(campaign.startsAt)}</Fact>
        <Fact title="Counted until">{dateTime(campaign.endsAt)}</Fact>
        {!isComplete && <Fact title="Result due">{dateTime(campaign.readyAt)}</Fact>}
        {erased > 0 && <Fact title="Erased since, but still counted">{counted(erased, 'user')}</Fact>}
      </dl>
    </Card>
  );
}

const Details = ({ campaign }: { campaign: Campaign }): VNode => (
  <>
    <Warnings warnings={campaign.warnings} />
    <div class="columns unequal">
      <div class="stack">
        <Card title="Did it work?" aside={<CampaignStatus campaign={campaign} />}>
          <p class="lead">{campaign.summary}</p>
          <Effect campaign={campaign} />
          {campaign.status !== 'complete' && <p class="muted">{campaign.detectable.sentence}</p>}
        </Card>
      </div>
      <div class="stack">
        <ContactCard campaign={campaign} />
        <GroupsCard campaign={campaign} />
      </div>
    </div>
    <Deleting campaign={campaign} />
  </>
);

export function CampaignPage({ id }: { id: string }): VNode {
  const { reply: campaign, error } = usePoll<Campaign>(`campaigns/${id}`, SELDOM_MS);
  if (error?.status === 404) {
    return (
      <Page title="Campaign not found">
        <Message title="No campaign has this number">
          <a href="#/campaigns">See all campaigns</a>
        </Message>
      </Page>
    );
  }
  if (!campaign) {
    return (
      <Page title="Campaign" passing>
        <Pending error={error} />
      </Page>
    );
  }
  const { name, treated, holdout, selection } = campaign;
  return (
    <Page title={name} subtitle={audienceInWords(treated.users + holdout.users, queryOf(selection))}>
      <Outdated error={error} />
      <Details campaign={campaign} />
    </Page>
  );
}
