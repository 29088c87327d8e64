import { z } from 'zod';

const figure = z.union([z.number(), z.string(), z.null()]);

export const reasonSchema = z.object({
  feature: z.string().describe('The model input that the text quotes'),
  subject: z
    .string()
    .describe(
      'What it is about, such as activity, a counter or "attribute plan". Each comes once. "(other)" gathers what no figure of the user shows.',
    ),
  text: z.string(),
  value: figure.describe("The user's own figure at scoredAt, as in the text"),
  typical: figure.describe("A typical user's figure in the same terms. For a trend, the user's own usual one."),
  changed: z.boolean().describe('Whether the text tells of a marked recent change in the user'),
  contribution: z.number().describe('What this input and those on the same subject add to the log-odds'),
});
export type Reason = z.infer<typeof reasonSchema>;

export interface Explanation {
  /** Log-odds. With the reasons' contributions it adds up to the log-odds of the risk. */
  baseline: number;
  reasons: Reason[];
}
