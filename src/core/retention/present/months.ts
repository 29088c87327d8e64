import { SERIES_COLORS } from '../../../support/colors.js';
import { formatCount } from '../../../support/format.js';
import { isRevenueRough } from '../notes.js';
import type { Month, Retention } from '../schema.js';
import { amount, type Figure, GRID, type Headline, monthName, percent, SHARE_AXIS, withInterval } from './figure.js';

const SHOWN_MONTHS = 24;

function labelOf({ from, to, partial, hasBlindDays }: Month): string {
  const days = `days ${Number(from.slice(8))}–${Number(to.slice(8))}`;
  const marks = [partial && `${days} only`, hasBlindDays && 'data missing'].filter(Boolean).join(', ');
  return marks ? `${monthName(from)} (${marks})` : monthName(from);
}

const revenueRate = (month: Month): string =>
  typeof month.revenue?.rate === 'number'
    ? percent(month.revenue.rate) + (isRevenueRough(month) ? ' (rough)' : '')
    : '–';

const isWhole = ({ partial, hasBlindDays }: Month): boolean => !partial && !hasBlindDays;

export function monthFigure({ months: all }: Retention): Figure {
  const months = all.slice(-SHOWN_MONTHS);
  const hasRevenue = months.some(({ revenue }) => revenue);
  const title = 'Monthly churn';
  const hint = [
    'Of the users who were there at the start of each month, the share who left in it, even if they came back.',
    hasRevenue && 'Revenue churn weighs them by what they paid at the start, and leaves out downgrades.',
    all.length > months.length && `These are the latest ${SHOWN_MONTHS} months.`,
    !months.every(isWhole) && 'Incomplete months, which a chart shows pale, cannot be compared with whole ones.',
  ]
    .filter(Boolean)
    .join(' ');
  if (months.length === 0) return { title, hint, plot: 'No month has begun with users in it yet.', table: null };
  const table = {
    columns: [
      'Month',
      'Customer churn',
      ...(hasRevenue ? ['Revenue churn'] : []),
      'Users at start',
      'Left',
      ...(hasRevenue ? ['Revenue at start', 'Revenue lost'] : []),
    ],
    rows: months.map((month) => [
      labelOf(month),
      withInterval(month.rate, month),
      ...(month.revenue ? [revenueRate(month)] : []),
      ...[month.users, month.left].map(formatCount),
      ...(month.revenue ? [month.revenue.atStart, month.revenue.lost].map(amount) : []),
    ]),
  };
  const rates = [
    { name: 'Customer churn', read: ({ rate }: Month) => rate },
    ...(hasRevenue ? [{ name: 'Revenue churn', read: ({ revenue }: Month) => revenue?.rate ?? null }] : []),
  ];
  const plot: Figure['plot'] = {
    summary: `Bar chart of churn in each month from ${monthName(months[0].from)}`,
    legend: rates.map(({ name }, i) => ({ name, color: SERIES_COLORS[i] })),
    table,
    option: {
      grid: { ...GRID, bottom: 28 },
      xAxis: { type: 'category', data: months.map(({ from }) => monthName(from)) },
      yAxis: SHARE_AXIS,
      series: rates.map(({ read }, i) => ({
        type: 'bar',
        color: SERIES_COLORS[i],
        barMaxWidth: 36,
        data: months.map((month) => ({ value: read(month), itemStyle: { opacity: isWhole(month) ? 1 : 0.35 } })),
      })),
    },
  };
  return { title, hint, plot, table };
}

/** Of the last whole month. */
export function monthHeadlines({ months }: Retention): Headline[] {
  const month = months.findLast(isWhole);
  if (!month) return [];
  const { from, rate, left, users, revenue } = month;
  const customers = {
    title: `Customer churn, ${monthName(from)}`,
    value: percent(rate),
    note: `${formatCount(left)} of ${formatCount(users)} left`,
  };
  if (!revenue || revenue.rate === null) return [customers];
  const note = `${amount(revenue.lost)} of ${amount(revenue.atStart)} a month${isRevenueRough(month) ? ', roughly' : ''}`;
  return [customers, { title: `Revenue churn, ${monthName(from)}`, value: percent(revenue.rate), note }];
}
