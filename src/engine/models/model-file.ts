import { z } from 'zod';
import { perTarget, TARGETS } from '../../core/business/targets.js';
import type { ModelInputs } from '../../core/model/inputs/inputs.js';
import { learnerStateSchema, logisticModelSchema } from '../../core/model/online/learner.js';
import { logisticRiskModel } from '../../core/model/risk-model.js';
import { ChurnstreamError, refuseNewerFormat } from '../../support/errors.js';

export const MODEL_FILE_FORMAT = 'churnstream-model';
export const MODEL_FILE_VERSION = 1;

export const modelFileSchema = z
  .object({
    format: z.literal(MODEL_FILE_FORMAT),
    version: z.int().describe('Of this format'),
    horizonDays: z.int(),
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
export function parseModelFile(file: unknown, horizonDays: number, inputs: ModelInputs): ModelFile {
  refuseNewerFormat('The model file', Number((file as { version?: unknown }).version) || 0, MODEL_FILE_VERSION);
  const parsed = modelFileSchema.safeParse(file);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw new ChurnstreamError('bad_input', `The model file is damaged at ${path.join('.')}: ${message}`);
  }
  if (!parsed.data.churn)
    throw new ChurnstreamError('bad_input', 'The model file has no churn model: it was saved while still warming up');
  refuseOtherHorizon(parsed.data.horizonDays, horizonDays);
  for (const model of TARGETS.flatMap((target) => parsed.data[target] ?? [])) logisticRiskModel(model, inputs);
  return parsed.data;
}

export function refuseOtherHorizon(modelDays: number, streamDays: number): void {
  if (modelDays === streamDays) return;
  throw new ChurnstreamError(
    'bad_input',
    `The model looks ${modelDays} days ahead, but this stream's horizon is ${streamDays} days`,
  );
}
