import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Campaign, CampaignPlan } from '../../../../engine/campaigns/replies.js';
import { KEY_REUSED } from '../../../../support/errors.js';
import { counted, formatCount } from '../../../../support/format.js';
import { RequestError, write } from '../../api/client.js';
import { SLOWLY_MS, usePoll } from '../../api/poll.js';
import { useBusiness } from '../../business.js';
import { roundPercent } from '../../format.js';
import { Choice } from '../../parts/fields.js';
import { Message, Notice, Page } from '../../parts/layout.js';
import { WriteForm } from '../../parts/write-form.js';
import { campaignLink, setInQuery, viewLink, withValues } from '../../route.js';
import { selectionIn } from '../../selection/address.js';
import { audienceInWords, Warnings } from './words.js';

const HOLDOUTS = [0.1, 0.2, 0.3, 0.5];
const USUAL_HOLDOUT = '0.2';

/** `crypto.randomUUID` is missing from a page that is served without TLS. */
const randomKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** The form was changed after a try whose reply was lost. */
function explainRepeat(error: Error): never {
  if (error.message !== KEY_REUSED) throw error;
  throw new RequestError(409, 'Your earlier try did start a campaign. You will find it under Campaigns.');
}

function Plan({ plan }: { plan: CampaignPlan }): VNode {
  const { treated, holdout, horizonDays, detectable, skipped } = plan;
  // Few messages keep half of those who would leave.
  const isWeak = detectable.effect === null || detectable.effect > detectable.expectedRate / 2;
  return (
    <>
      <p class="lead">
        You contact <b>{counted(treated.users, 'user')}</b> and leave <b>{formatCount(holdout.users)}</b> alone, chosen
        at random. After {counted(horizonDays, 'day')} the two groups are compared.
      </p>
      {skipped > 0 && <p>This passes over {counted(skipped, 'user')} in a running campaign.</p>}
      <Notice tone={isWeak ? 'warning' : 'info'} title="What this size can detect.">
        {detectable.sentence}
      </Notice>
      <Warnings warnings={plan.warnings} />
    </>
  );
}

function Form({ selection, top, holdout }: { selection: URLSearchParams; top: string; holdout: string }): VNode {
  const [name, setName] = useState('');
  // One key for as long as the form is open, so that a repeat after a lost reply makes no second campaign.
  const key = useRef(randomKey());
  const asked = `campaigns/plan?${withValues(selection, { top, holdout })}`;
  const { reply: plan, path, error } = usePoll<CampaignPlan>(asked, SLOWLY_MS);
  const current = path === asked;
  async function start(): Promise<void> {
    const body = { name, top: Number(top), holdout: Number(holdout) };
    const reply = await write('POST', `campaigns?${selection}`, { body, key: key.current }).catch(explainRepeat);
    // Back must not lead to a form that would start it again.
    location.replace(campaignLink(((await reply.json()) as Campaign).id));
  }
  return (
    <WriteForm label="Start the campaign" write={start} disabled={!current}>
      <div class="choices">
        <label class="wide">
          Name
          <input
            required
            pattern=".*\S.*"
            maxLength={200}
            autocomplete="off"
            placeholder="What you will offer them"
            value={name}
            onInput={(event) => setName(event.currentTarget.value)}
          />
        </label>
        <Choice
          label="Holdout"
          value={holdout}
          onChange={(share) => setInQuery('holdout', share)}
          values={HOLDOUTS}
          describe={(share) => `${roundPercent(Number(share))} left alone`}
        />
      </div>
      <div class="results stack" aria-live="polite" aria-busy={!current && !error}>
        {error && !current ? (
          <Notice tone="bad" title="This campaign cannot start.">
            {error.message}
          </Notice>
        ) : plan ? (
          <Plan plan={plan} />
        ) : (
          <p class="muted">Working out what this size can detect…</p>
        )}
      </div>
      <p class="muted small">
        Starting fixes both groups and contacts nobody. The next page gives you the list of those to contact.
      </p>
    </WriteForm>
  );
}

export function NewCampaignPage({ query }: { query: URLSearchParams }): VNode {
  const selection = selectionIn(query, useBusiness());
  const top = query.get('top') ?? '';
  const audience = viewLink('audience', withValues(selection, { top }));
  if (!/^\d+$/.test(top)) {
    return (
      <Page title="New campaign">
        <Message title="A campaign needs an audience">
          <a href={audience}>Choose whom to contact</a>
        </Message>
      </Page>
    );
  }
  return (
    <Page
      title="New campaign"
      subtitle={
        <>
          {audienceInWords(Number(top), selection)} <a href={audience}>Change the audience</a>
        </>
      }
    >
      <div class="card narrow">
        <Form key={audience} selection={selection} top={top} holdout={query.get('holdout') || USUAL_HOLDOUT} />
      </div>
    </Page>
  );
}
