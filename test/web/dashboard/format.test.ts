import { expect, it } from 'vitest';
import {
  ago,
  attributeValue,
  dateTime,
  duration,
  featureValue,
  inputInWords,
  percent,
  roundPercent,
} from '../../../src/web/dashboard/format.js';

it('never rounds a risk to an impossibility or a certainty', () => {
  expect([null, 0, 0.0004, 0.0347, 0.9996, 1].map(percent)).toEqual(['–', '0.0%', '<0.1%', '3.5%', '>99.9%', '100.0%']);
  expect([0.005, 0.07, 1].map(roundPercent)).toEqual(['0.5%', '7%', '100%']);
});

it('writes times in UTC, and says so', () => {
  expect(dateTime('2018-10-01T23:30:00-01:00')).toBe('2 Oct 2018, 00:30 UTC');
});

it('writes spans of time in their largest units', () => {
  expect([-5, 60_000, 3_600_000, 2 * 86_400_000].map(ago)).toEqual([
    'just now',
    '1 min ago',
    '1 hour ago',
    '2 days ago',
  ]);
  expect([0, 59 * 60_000, 61 * 60_000].map(duration)).toEqual(['under a minute', '59 min', '1 h 1 min']);
});

it('shows fewer decimals for larger features, and text as it is', () => {
  expect([0.0123, 12.34, 12345.6, 'paid', null].map(featureValue)).toEqual(['0.012', '12.3', '12,346', 'paid', '–']);
});

it('leaves the values of attributes as they were logged, also in the names of inputs', () => {
  expect([9.99, 2018, 0, 'pro_plus', null].map(attributeValue)).toEqual(['9.99', '2018', '0', 'pro_plus', '–']);
  expect(['logins_per_day', 'signup_channel=a_b=c', 'plan='].map(inputInWords)).toEqual([
    'Logins per day',
    'Signup channel is “a_b=c”',
    'Plan is not known',
  ]);
});
