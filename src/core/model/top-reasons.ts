import type { Reason } from './online/score.js';

export const TOP_REASONS = 3;

/** The words that a ranking, an export or an alert gives for a user. */
export const topReasons = (reasons: Reason[]): string[] =>
  reasons.flatMap(({ text, contribution }) => (contribution > 0 ? [text] : [])).slice(0, TOP_REASONS);
