/**
 * A preset as a config file would spell it. A store is built with its preset's lists of events and session gap, and
 * refuses others, so those of a released preset must never change. No vendor publishes which of its events are
 * passive, so those lists are our judgement.
 */
export interface PresetText {
  /** What it reads, as it fits "This looks like ...". */
  title: string;
  /** Printed above the settings. */
  notes: string[];
  /** A file is taken for this kind if its first records have every path of one of these lists. */
  signatures: string[][];
  settings: Record<string, unknown> & { columns?: string[]; batch?: { path: string; shared?: string[] } };
}

/** Splits a long list of names that hold no spaces. */
export const words = (text: string): string[] => text.trim().split(/\s+/);
