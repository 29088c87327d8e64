import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { asRequestError, download } from '../api/client.js';
import { Icon } from './icon.js';

interface ExportProps {
  path: string;
  fileName: string;
  label: string;
  primary?: boolean;
}

export function ExportButton({ path, fileName, label, primary }: ExportProps): VNode {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState('');
  async function save(): Promise<void> {
    if (busy) return;
    setBusy(true);
    setProblem('');
    await download(path, fileName).catch((error: unknown) => setProblem(asRequestError(error).message));
    setBusy(false);
  }
  return (
    <span class="export">
      <button type="button" class={primary ? 'primary' : undefined} aria-disabled={busy} onClick={save}>
        <Icon name="download" />
        {busy ? 'Exporting…' : label}
      </button>
      {problem && (
        <span class="problem small" role="alert">
          The export failed. {problem}
        </span>
      )}
    </span>
  );
}
