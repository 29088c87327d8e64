import { DAYS_BETWEEN_ATTEMPTS } from './billing.js';
import type { Customer } from './customer.js';
import type { Campaign } from './records.js';
import { weekdayOf } from './week.js';

/** The mail that a customer is sent on a day. It comes whether or not they still use the app. */
export function campaignFor({ subscription, hasLeftBefore }: Customer, day: number): Campaign | null {
  if (!subscription) return hasLeftBefore && weekdayOf(day) === 'Tue' ? 'win_back' : null;
  const paymentFailedToday = subscription.overdue?.retryDay === day + DAYS_BETWEEN_ATTEMPTS;
  if (paymentFailedToday) return 'payment_reminder';
  return weekdayOf(day) === 'Thu' ? 'weekly_menu' : null;
}
