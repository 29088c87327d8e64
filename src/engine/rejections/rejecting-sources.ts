import { z } from 'zod';
import { REJECTION_REASONS } from '../../core/events/entry.js';

export const rejectingSourceSchema = z.object({
  via: z.enum(['kafka', 'http']),
  source: z.string().nullable().describe("The topic, or the requests' ?source=; null for requests without one"),
  recent: z.int().describe('How many of its latest records were looked at, duplicates aside'),
  rejected: z.int().describe('How many of those were rejected'),
  reason: z.enum(REJECTION_REASONS).describe('The commonest among those'),
  since: z.string().describe('When it was noticed, by the wall clock'),
});

export type RejectingSource = z.infer<typeof rejectingSourceSchema>;

const NAMED_AT_MOST = 3;

export function nameOfSource({ via, source }: RejectingSource): string {
  if (via === 'kafka') return `the topic ${source}`;
  return source === null ? 'POST /v1/events' : `the HTTP source ${JSON.stringify(source)}`;
}

/** It quotes no record, since `/readyz` needs no token. */
export function describeRejecting(sources: RejectingSource[]): string {
  const named = sources
    .slice(0, NAMED_AT_MOST)
    .map(
      (each) =>
        `${each.rejected} of the last ${each.recent} records from ${nameOfSource(each)} were rejected, most often as ${each.reason}.`,
    );
  return [
    ...named,
    ...(sources.length > named.length ? [`The same goes for ${sources.length - named.length} more.`] : []),
    ...(sources.some(({ reason }) => reason === 'no_schema_registry') ? ['Give --schema-registry.'] : []),
    'See why with "churnstream dead-letters list", mend the sender or the config, and run "churnstream dead-letters resubmit".',
  ].join(' ');
}
