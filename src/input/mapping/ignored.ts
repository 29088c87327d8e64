import { describeConditions } from '../../core/business/patterns.js';
import type { Mapping } from '../config.js';
import { type Test, testOf } from './conditions.js';

/** The rules of `ignore`, and how many records have met each. */
export class Ignored {
  readonly rules: { why: string; holds: Test; count: number }[];

  constructor({ ignore = [] }: Mapping, fieldNames: string[]) {
    this.rules = ignore.map(({ why, ...conditions }) => ({
      why: describeConditions(conditions) + (why ? ` (${why})` : ''),
      holds: testOf(conditions, fieldNames),
      count: 0,
    }));
  }

  /** Counts the record if it is one to ignore. */
  takes(values: unknown[]): boolean {
    for (const rule of this.rules) {
      if (!rule.holds(values)) continue;
      rule.count++;
      return true;
    }
    return false;
  }
}
