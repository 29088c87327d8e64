import { z } from 'zod';
import { ChurnstreamError, refuseNewerFormat } from '../common/errors.js';
import type { ModelInputs } from '../model/inputs.js';
import { learnerStateSchema, logisticModelSchema } from '../model/learner.js';
import { logisticRiskModel } from './risk-model.js';

export const MODEL_FILE_FORMAT = 'churnstream-model';
export const MODEL_FILE_VERSION = 1;

export const modelFileSchema = z
  .object({
    format: z.literal(MODEL_FILE_FORMAT),
    version: z.int().describe('Of this format'),
    horizonDays: z.int(),
    churn: logisticModelSchema.nullable(),
    downgrade: logisticModelSchema.nullable(),
    learners: z
      .object({ churn: learnerStateSchema.nullable(), downgrade: learnerStateSchema.nullable() })
      .nullable()
      .describe("What learning carries on from. Only the learner's latest version has it."),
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
  const { churn, downgrade } = parsed.data;
  if (!churn)
    throw new ChurnstreamError('bad_input', 'The model file has no churn model: it was saved while still warming up');
  refuseOtherHorizon(parsed.data.horizonDays, horizonDays);
  for (const model of downgrade ? [churn, downgrade] : [churn]) logisticRiskModel(model, inputs);
  return parsed.data;
}

export function refuseOtherHorizon(modelDays: number, streamDays: number): void {
  if (modelDays === streamDays) return;
  throw new ChurnstreamError(
    'bad_input',
    `The model looks ${modelDays} days ahead, but this stream's horizon is ${streamDays} days`,
  );
}
