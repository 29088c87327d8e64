import type { VNode } from 'preact';
import type { RejectingSource } from '../../../engine/rejections/rejecting-sources.js';
import { inWords } from '../format.js';
import { Notice } from './layout.js';

const SHOWN = 3;

function placeOf({ via, source }: RejectingSource): string {
  if (via === 'kafka') return `the topic “${source}”`;
  return source === null ? 'HTTP requests' : `the HTTP source “${source}”`;
}

export function RejectionNotice({ rejecting }: { rejecting: RejectingSource[] }): VNode | null {
  if (rejecting.length === 0) return null;
  const sentences = rejecting
    .slice(0, SHOWN)
    .map(
      (each) =>
        `${each.rejected} of the last ${each.recent} from ${placeOf(each)}, most often as “${inWords(each.reason)}”. `,
    );
  return (
    <Notice tone="bad" title="Events are being rejected, so the figures miss them.">
      {sentences}
      {rejecting.length > SHOWN && `The same goes for ${rejecting.length - SHOWN} more. `}
      See why with <code>churnstream dead-letters list</code>, mend the sender or the config, and resubmit them.
    </Notice>
  );
}
