import type { VNode } from 'preact';
import type { Audience } from '../../../../engine/queries/audience.js';
import { counted, formatCount } from '../../../../support/format.js';
import { useBusiness } from '../../business.js';
import { fixed, percent, shortDate } from '../../format.js';
import { Card } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';
import { type Size, weeklyReach } from './reach.js';

export function PastCard({ audience, size }: { audience: Audience; size: Size }): VNode {
  const { churn } = useBusiness();
  const rows = weeklyReach(audience, size).map(({ day, leavers, reached, atRandom }) => [
    <time dateTime={day}>{shortDate(day)}</time>,
    formatCount(leavers),
    formatCount(reached),
    percent(leavers > 0 ? reached / leavers : null),
    fixed(atRandom, 1),
  ]);
  return (
    <Card
      title="Past weeks"
      hint={`Who ${churn.past} within ${counted(audience.horizonDays, 'day')}, and how many of them that day’s top ${formatCount(size.top)} held`}
    >
      <Table
        label="Leavers reached in past weeks"
        columns={['Ranked on', 'Leavers', 'In the list', 'Share', 'At random']}
        rows={rows.reverse()}
      />
    </Card>
  );
}
