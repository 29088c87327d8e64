import { z } from 'zod';

export const pipelineStatusSchema = z
  .object({
    ready: z.boolean(),
    problem: z.string().nullable().describe('Why this worker is not ready'),
    partitions: z
      .array(z.object({ topic: z.string(), partition: z.int(), lag: z.int() }))
      .nullable()
      .describe('Every partition of the topics, whichever worker reads it; null without Kafka'),
  })
  .describe('The state of the worker that answered');

export type PipelineStatus = z.infer<typeof pipelineStatusSchema>;

/** How long one piece of background work took. */
export interface Timing {
  /** Applying a batch from Kafka, or closing the days that were due. */
  work: 'batch' | 'close';
  seconds: number;
}

/** What the HTTP side knows of the background work, which runs on a thread of its own. */
export interface PipelineLink {
  status(): PipelineStatus;
  /** Says that events were stored or the models changed, so that the clock and rankings follow at once. */
  wake(): void;
  onTiming(listener: (timing: Timing) => void): void;
}
