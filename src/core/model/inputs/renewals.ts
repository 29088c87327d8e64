import { DAY_MS } from '../../../support/time.js';
import { nextInMonths, nextRenewal } from '../../profile/renewals.js';
import { againstPeers, flag, type Input, inDays, logged, type Read } from './shapes.js';

const SUBJECT = 'renewal';

const daysInTerm: Read = ({ term, asOf }) => (term ? Math.max(0, asOf - term.start) / DAY_MS : NaN);
const daysToRenewal: Read = ({ term, asOf }) => (((term && nextRenewal(term, asOf)) ?? NaN) - asOf) / DAY_MS;
const daysToWholeMonth: Read = ({ term, asOf }) => (term ? (nextInMonths(term.start, 1, asOf) - asOf) / DAY_MS : NaN);

/** People leave when a bill is due. Where no period has been renewed yet, a monthly bill is the likeliest. */
export function renewalInputs(horizonDays: number): Input[] {
  const within = (name: string, what: string, daysTo: Read): Input => {
    const states: [string, string] = [`no ${what} within ${horizonDays} days`, `a ${what} within ${horizonDays} days`];
    const input = flag(name, SUBJECT, states, (summary) => daysTo(summary) < horizonDays);
    return { ...input, read: (summary) => (Number.isNaN(daysTo(summary)) ? NaN : input.read(summary)) };
  };
  return [
    logged('days_to_renewal', inDays(SUBJECT, 'to the next renewal', daysToRenewal), 1, daysToRenewal),
    within('renewal_due', 'renewal', daysToRenewal),
    within('monthly_anniversary_due', 'monthly anniversary of subscribing', daysToWholeMonth),
    againstPeers(
      logged('days_since_start', inDays(SUBJECT, 'since subscribing or renewing', daysInTerm), 1, daysInTerm),
    ),
  ];
}
