import { z } from 'zod';
import { describeRejecting, type RejectingSource, rejectingSourceSchema } from '../rejections/rejecting-sources.js';

export const pipelineStatusSchema = z
  .object({
    ready: z.boolean(),
    problem: z.string().nullable().describe('Why this worker is not ready, or else which sources it is rejecting'),
    partitions: z
      .array(z.object({ topic: z.string(), partition: z.int(), lag: z.int() }))
      .nullable()
      .describe('Every partition of the topics, whichever worker reads it; null without Kafka'),
    rejecting: z
      .array(rejectingSourceSchema)
      .describe('Topics and HTTP sources whose latest records were nearly all rejected. The worker stays ready.'),
  })
  .describe('The state of the worker that answered');

export type WorkerStatus = z.infer<typeof pipelineStatusSchema>;
/** The part that the background work knows. */
export type PipelineStatus = Omit<WorkerStatus, 'rejecting'> & { rejecting?: RejectingSource[] };

/** Rejections leave a worker ready: taking it out of service would also stop its scores and its other sources. */
export function workerStatus(background: PipelineStatus, overHttp: RejectingSource[]): WorkerStatus {
  const rejecting = [...(background.rejecting ?? []), ...overHttp];
  const problem = background.problem ?? (rejecting.length > 0 ? describeRejecting(rejecting) : null);
  return { ...background, problem, rejecting };
}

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
