import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { asRequestError, type RequestError, writeToken } from '../api/client.js';
import { Notice } from './layout.js';
import { TokenField } from './token-field.js';

interface WriteFormProps {
  label: string;
  /** After a lost reply it is called again, so doing it twice must be harmless. */
  write(): Promise<void>;
  disabled?: boolean;
  children?: ComponentChildren;
}

function Problem({ error, triedToken }: { error: RequestError; triedToken: boolean }): VNode {
  if (error.status === null) {
    return (
      <Notice tone="bad" title={error.message}>
        It may have been done all the same. Trying again is safe: nothing is done twice.
      </Notice>
    );
  }
  if (!error.needsWriteToken) {
    return (
      <Notice tone="bad" title="That did not work.">
        {error.message}
      </Notice>
    );
  }
  return (
    <Notice tone="bad" title={triedToken ? 'That is not the write token.' : 'This needs the write token.'}>
      Nothing was changed. Ask whoever runs this server for its write token, which is kept in this tab only.
    </Notice>
  );
}

/** Changes something on the server, one request at a time, and asks for the write token if the server wants one. */
export function WriteForm({ label, write, disabled, children }: WriteFormProps): VNode {
  const [failure, setFailure] = useState<{ error: RequestError; triedToken: boolean } | null>(null);
  const [secret, setSecret] = useState('');
  const [busy, setBusy] = useState(false);
  // State lags by a render, and a second press can come before that.
  const underWay = useRef(false);
  const tokenField = useRef<HTMLInputElement>(null);
  const asksForToken = failure?.error.needsWriteToken === true;
  useLayoutEffect(() => {
    tokenField.current?.focus();
    tokenField.current?.select();
  }, [failure]);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (underWay.current || disabled) return;
    underWay.current = true;
    setBusy(true);
    if (asksForToken) writeToken.set(secret.trim());
    try {
      await write();
      setFailure(null);
    } catch (thrown) {
      const error = asRequestError(thrown);
      if (error.needsWriteToken) writeToken.set(null);
      setFailure({ error, triedToken: asksForToken });
    }
    underWay.current = false;
    setBusy(false);
  }

  return (
    <form class="write" onSubmit={submit}>
      {children}
      {failure && <Problem {...failure} />}
      {asksForToken && <TokenField label="Write token" value={secret} onChange={setSecret} inputRef={tokenField} />}
      <button type="submit" class="primary" aria-disabled={busy || disabled}>
        {busy ? 'Working…' : label}
      </button>
    </form>
  );
}
