import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Campaign } from '../../../../engine/campaigns/replies.js';
import { counted } from '../../../../support/format.js';
import { type RequestError, write } from '../../api/client.js';
import { dateTime } from '../../format.js';
import { ExportButton } from '../../parts/export-button.js';
import { Card } from '../../parts/layout.js';
import { WriteForm } from '../../parts/write-form.js';

function Sending({ campaign: { id, treated, canSend, status, ...campaign } }: { campaign: Campaign }): VNode | null {
  const [sentHere, setSentHere] = useState<string | null>(null);
  const sentAt = campaign.sentAt ?? sentHere;
  // The form that had the focus is gone.
  const outcome = useRef<HTMLParagraphElement>(null);
  useLayoutEffect(() => void (sentHere && outcome.current?.focus()), [sentHere]);
  async function send(): Promise<void> {
    const sent: Campaign = await (await write('POST', `campaigns/${id}/send`)).json();
    setSentHere(sent.sentAt);
  }
  if (sentAt) {
    return (
      <p tabIndex={-1} ref={outcome}>
        The treated group was queued for the webhook on {dateTime(sentAt)}.
      </p>
    );
  }
  if (status !== 'running') return null;
  if (!canSend) {
    return (
      <p class="muted small">
        To send them straight to your messaging tool, the server needs <code>--webhook</code>.
      </p>
    );
  }
  return (
    <details class="confirm">
      <summary>Send them to the webhook…</summary>
      <WriteForm label={`Send ${counted(treated.users, 'user')}`} write={send}>
        <p>Your messaging tool may contact them at once. This cannot be undone.</p>
      </WriteForm>
    </details>
  );
}

export const ContactCard = ({ campaign }: { campaign: Campaign }): VNode => (
  <Card
    title="Treated group"
    hint={
      campaign.status === 'running'
        ? 'Contact all of them soon, and nobody from the holdout. The days are being counted already.'
        : 'The users who were to be contacted'
    }
  >
    <ExportButton
      path={`campaigns/${campaign.id}/users.csv`}
      fileName={`campaign-${campaign.id}.csv`}
      label="Export the treated group"
      primary={campaign.status === 'running'}
    />
    <Sending campaign={campaign} />
  </Card>
);

export function Deleting({ campaign: { id, status } }: { campaign: Campaign }): VNode {
  async function remove(): Promise<void> {
    await write('DELETE', `campaigns/${id}`).catch((error: RequestError) => {
      if (error.status !== 404) throw error;
    });
    location.replace('#/campaigns');
  }
  return (
    <details class="confirm">
      <summary>Delete this campaign…</summary>
      <WriteForm label="Delete it" write={remove}>
        <p>
          Its groups and its result are lost for good.
          {status === 'running' && ' Its holdout gets alerts again, and can be chosen for another campaign.'}
        </p>
      </WriteForm>
    </details>
  );
}
