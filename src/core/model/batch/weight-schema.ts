import { z } from 'zod';

/** Small enough that no chain of sums and products in a model can overflow. */
export const weightSchema = z.number().min(-1e9).max(1e9);
