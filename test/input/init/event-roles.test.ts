import { describe, expect, it } from 'vitest';
import { isPassive, roleOf } from '../../../src/input/init/event-roles.js';

describe('the name of an event', () => {
  it.each([
    ['churn', ['Subscription Cancelled', 'customer.subscription.deleted', 'planCanceled', 'account_closed', 'churned']],
    ['maybeChurn', ['Cancel', 'unsubscribe']],
    ['exit', ['cancel_clicked', 'Cancellation Survey Opened', 'Subscription Cancellation Requested']],
    ['start', ['Subscription Started', 'membership_reactivated', 'resubscribed']],
    ['downgrade', ['plan_downgraded']],
    [undefined, ['Order Cancelled', 'Email Unsubscribed', 'Workout Started', 'Trial Ended', 'menu_closed', 'delete']],
  ])('gives the role %s', (role, names) => {
    expect(names.filter((name) => roleOf(name) !== role)).toEqual([]);
  });

  it('tells what is done to a user from what the user does', () => {
    const passive = ['Email Delivered', 'push_sent', 'invoice.paid', 'Payment Failed', 'Subscription Expired'];
    const active = ['Email Link Clicked', 'Invoice Downloaded', 'Message Sent', 'Payment Method Added'];
    expect([...passive, ...active].filter(isPassive)).toEqual(passive);
  });
});
