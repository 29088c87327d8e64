import { formatCount } from '../../../support/format.js';

/** A figure as a reason prints it: two digits at least. */
export function rounded(figure: number): number {
  // Less than this is what a logarithm leaves of zero.
  if (figure < 1e-5) return 0;
  if (figure < 0.1) return +figure.toPrecision(2);
  const scale = figure >= 10 ? 1 : figure >= 1 ? 10 : 100;
  return Math.round(figure * scale) / scale;
}

export const inTenths = (figure: number): number => Math.round(Math.max(0, figure) * 10) / 10;

/** An estimate to set beside the user's `count`, with no more digits than help: beside 1 order, 0.02 is 0. */
export function beside(count: number, estimate: number): number {
  if (count >= 10 && estimate < 1) return +(estimate >= 0.5);
  return Number.isInteger(count) ? inTenths(estimate) : Math.max(0, estimate);
}

export function shown(figure: number): string {
  const printed = rounded(figure);
  return printed < 1000 ? String(printed) : formatCount(printed);
}

/** Typical figures are estimates, and 107 days against 106 is no reason to a reader. */
const LEAST_DIFFERENCE = 0.05;

/** 1 if the first figure is plainly the greater as printed, -1 if the smaller, and otherwise 0. */
export function sideOf(figure: number, other: number): number {
  const [own, others] = [rounded(figure), rounded(other)];
  return Math.abs(own - others) > LEAST_DIFFERENCE * Math.max(own, others) ? Math.sign(own - others) : 0;
}
