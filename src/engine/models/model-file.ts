import { z } from 'zod';
import { CHURN_KINDS } from '../../core/business/definitions.js';
import { perTarget, TARGETS } from '../../core/business/targets.js';
import type { InputCatalog } from '../../core/model/inputs/inputs.js';
import { learnerStateSchema } from '../../core/model/online/learner.js';
import { logisticModelSchema } from '../../core/model/online/model.js';
import { ChurnstreamError, refuseNewerFormat } from '../../support/errors.js';
import type { Identity } from '../records/identity.js';

export const MODEL_FILE_FORMAT = 'churnstream-model';
/** Version 1 had no trees, peers or extended learners. */
export const MODEL_FILE_VERSION = 2;

export const modelFileSchema = z
  .object({
    format: z.literal(MODEL_FILE_FORMAT),
    version: z.int().describe('Of this format'),
    horizonDays: z.int(),
    churnOn: z.enum(CHURN_KINDS).optional().describe('Left out for event'),
    ...perTarget(() => logisticModelSchema.nullable()),
    learners: z
      .object(perTarget(() => learnerStateSchema.nullable()))
      .nullable()
      .describe("What learning carries on from. Only the learner's latest version has it."),
    cohort: z.iso.date().optional().describe('Without learners: the last day of observations it learned from'),
  })
  .describe('An exported version of the online logistic model');

export type ModelFile = z.infer<typeof modelFileSchema>;

export const formatOf = (file: unknown): unknown => (file as { format?: unknown } | null)?.format;

/** Refuses a model that was made for another question or other inputs. */
export function parseModelFile(file: unknown, { horizonDays, definitions }: Identity, inputs: InputCatalog): ModelFile {
  refuseNewerFormat('The model file', Number((file as { version?: unknown }).version) || 0, MODEL_FILE_VERSION);
  const parsed = modelFileSchema.safeParse(file);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw new ChurnstreamError('bad_input', `The model file is damaged at ${path.join('.')}: ${message}`);
  }
  if (!parsed.data.churn)
    throw new ChurnstreamError('bad_input', 'The model file has no churn model: it was saved while still warming up');
  refuseOtherHorizon(parsed.data.horizonDays, horizonDays);
  const { churnOn = 'event' } = parsed.data;
  if (churnOn !== definitions.churnOn)
    throw new ChurnstreamError(
      'bad_input',
      `The model has churnOn: ${churnOn}, but this stream has ${definitions.churnOn}`,
    );
  const odd = TARGETS.flatMap((target) => parsed.data[target]?.inputNames ?? []).find((name) => !inputs.has(name));
  if (odd !== undefined)
    throw new ChurnstreamError(
      'bad_input',
      `The model's inputs differ from this stream's (${odd}). Make it with the same config.`,
    );
  return parsed.data;
}

export function refuseOtherHorizon(modelDays: number, streamDays: number): void {
  if (modelDays === streamDays) return;
  throw new ChurnstreamError(
    'bad_input',
    `The model looks ${modelDays} days ahead, but this stream's horizon is ${streamDays} days`,
  );
}
