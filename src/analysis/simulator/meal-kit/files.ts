import { csvLine } from '../../../support/csv.js';
import type { Feed, MealKitRecord } from './records.js';

/** The file that each feed is written to, and what comes before its first row. */
export const FEED_FILES: Record<Feed, { name: string; header: string }> = {
  app: { name: 'app.jsonl', header: '' },
  billing: { name: 'billing.jsonl', header: '' },
  customers: { name: 'customers.csv', header: csvLine(['customer_id', 'user_id']) },
  accounts: { name: 'accounts.csv', header: csvLine(['id', 'country', 'signup_channel']) },
};

export function lineOf({ feed, row }: MealKitRecord): string {
  if (feed === 'customers') return csvLine([row.customer_id, row.user_id]);
  if (feed === 'accounts') return csvLine([row.id, row.country, row.signup_channel]);
  return `${JSON.stringify(row)}\n`;
}
