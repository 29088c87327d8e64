import type { z } from 'zod';
import { ChurnstreamError } from './errors.js';

export function parseInput<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new ChurnstreamError('bad_input', `${path.join('.') || 'body'}: ${message}`);
}
