import type { Push } from './quote.js';
import type { Reason } from './reason.js';

/** No counter can have this name. */
export const OTHER = '(other)';

/** Smoothing and rounding leave pushes that the user's own figures do not show. This keeps them in the sum. */
export function otherReason(pushes: Push[], contribution: number): Reason {
  const { input } = pushes.reduce((a, b) => (Math.abs(b.contribution) > Math.abs(a.contribution) ? b : a));
  const text = 'Other differences, which no single figure shows';
  return { feature: input.name, subject: OTHER, text, value: null, typical: null, changed: false, contribution };
}
