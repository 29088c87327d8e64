import type { VNode } from 'preact';
import type { Campaign, Interval } from '../../../../engine/campaigns/replies.js';
import { counted } from '../../../../support/format.js';
import { fixed } from '../../format.js';
import { Notice, Status, type Tone } from '../../parts/layout.js';
import { filtersInWords, orderInWords } from '../../selection/words.js';

const STATES = {
  running: ['info', 'Running'],
  waiting: ['info', 'Awaiting outcomes'],
  complete: ['plain', 'No result'],
  helped: ['good', 'Helped'],
  harmed: ['bad', 'Did harm'],
  unclear: ['plain', 'No clear effect'],
} satisfies Record<Campaign['status'] | NonNullable<Campaign['verdict']>, [Tone, string]>;

export function CampaignStatus({ campaign: { status, verdict } }: { campaign: Campaign }): VNode {
  const [tone, words] = STATES[verdict ?? status];
  return <Status tone={tone}>{words}</Status>;
}

export function audienceInWords(users: number, selection: URLSearchParams): string {
  const filters = filtersInWords(selection);
  return `${counted(users, 'user')} from the top of the ranking, by ${orderInWords(selection)}.${filters && ` ${filters}.`}`;
}

/** A difference between two rates. One decimal could print the end of a narrow interval as 0.0. */
export const points = (difference: number): string => fixed(100 * difference, Math.abs(difference) < 0.01 ? 2 : 1);

export const range = ({ low, high }: Interval, format: (value: number) => string): string =>
  `${format(low)} to ${format(high)}`;

export const Warnings = ({ warnings }: { warnings: string[] }): VNode => (
  <>
    {warnings.map((warning) => (
      <Notice key={warning} tone="warning" title="Take care.">
        {warning}
      </Notice>
    ))}
  </>
);
