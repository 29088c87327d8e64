import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Notice, Page } from '../parts/layout.js';
import { TokenField } from '../parts/token-field.js';

export function TokenForm({ refused, onToken }: { refused: boolean; onToken(secret: string): void }): VNode {
  const [secret, setSecret] = useState('');
  function submit(event: Event): void {
    event.preventDefault();
    onToken(secret.trim());
  }
  return (
    <form class="card token" onSubmit={submit}>
      <Page title="A token is needed" subtitle="Ask whoever runs this churnstream server for its read token.">
        {refused && (
          <Notice tone="bad" title="That token was not accepted.">
            Check it and try again.
          </Notice>
        )}
        <TokenField label="Read token" value={secret} onChange={setSecret} />
        <button type="submit" class="primary">
          Open dashboard
        </button>
        <p class="muted small">The token is kept in this tab only, until you close it.</p>
      </Page>
    </form>
  );
}
