import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Polled } from '../api/poll.js';
import type { OverviewReply } from '../api/replies.js';
import { date } from '../format.js';
import { Icon } from '../parts/icon.js';
import { focusHeading, Status, type Tone } from '../parts/layout.js';
import { type Route, userLink } from '../route.js';
import { ThemeButton } from './theme.js';

const TABS: { href: string; label: string; views: Route['view'][] }[] = [
  { href: '#/', label: 'Overview', views: ['overview'] },
  { href: '#/risk', label: 'At risk', views: ['risk'] },
  { href: '#/segments', label: 'Segments', views: ['segments'] },
  { href: '#/audience', label: 'Audience', views: ['audience'] },
  { href: '#/campaigns', label: 'Campaigns', views: ['campaigns', 'campaign', 'new-campaign'] },
  { href: '#/retention', label: 'Retention', views: ['retention'] },
  { href: '#/model', label: 'Model', views: ['model'] },
];

function connectionOf({ reply, error }: Polled<OverviewReply>): [Tone, string] {
  if (error?.needsToken) return ['plain', 'Token needed'];
  if (error) return ['bad', error.status === null ? 'Disconnected' : 'Not updating'];
  if (!reply) return ['plain', 'Connecting'];
  if (!reply.pipeline.ready) return ['warning', 'Not ready'];
  const { asOf, live } = reply.clock;
  if (asOf === null) return ['plain', 'Waiting for events'];
  return live ? ['good', 'Live'] : ['info', `Data up to ${date(asOf)}`];
}

function OpenUser(): VNode {
  const [userId, setUserId] = useState('');
  function open(event: Event): void {
    event.preventDefault();
    if (userId.trim() === '') return;
    location.hash = userLink(userId.trim());
    setUserId('');
  }
  return (
    <search class="open-user">
      <form onSubmit={open}>
        <input
          aria-label="Open a user by id"
          placeholder="User id"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={userId}
          onInput={(event) => setUserId(event.currentTarget.value)}
        />
        <button type="submit" class="quiet" aria-label="Open user">
          <Icon name="arrow" />
        </button>
      </form>
    </search>
  );
}

export function Header({ route, polled }: { route: Route; polled: Polled<OverviewReply> }): VNode {
  const [tone, connection] = connectionOf(polled);
  return (
    <header class="top">
      <button type="button" class="skip" onClick={focusHeading}>
        Skip to content
      </button>
      <span class="brand">
        <Icon name="pulse" />
        churnstream
      </span>
      <nav aria-label="Views">
        {TABS.map(({ href, label, views }) => (
          <a key={href} href={href} aria-current={views.includes(route.view) ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      <OpenUser />
      <span class="connection" role="status">
        <Status tone={tone}>{connection}</Status>
      </span>
      <ThemeButton />
    </header>
  );
}

export function Footer({ onForgetToken }: { onForgetToken?: () => void }): VNode {
  return (
    <footer>
      <span>All dates and times are in UTC.</span>
      {onForgetToken && (
        <button type="button" class="link" onClick={onForgetToken}>
          Forget token
        </button>
      )}
    </footer>
  );
}
