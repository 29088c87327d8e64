import type { VNode } from 'preact';
import { counted } from '../../../../support/format.js';
import type { OverviewReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { ExportButton } from '../../parts/export-button.js';
import { Choice } from '../../parts/fields.js';
import { Page } from '../../parts/layout.js';
import { withValues } from '../../route.js';
import { filtersIn, selectionIn } from '../../selection/address.js';
import { Filters, inQuery, OrderChoice } from '../../selection/filters.js';
import { NoUsers } from '../waiting.js';
import { Results } from './results.js';
import { Totals } from './totals.js';

export function RankingPage({ query, overview }: { query: URLSearchParams; overview: OverviewReply }): VNode {
  const business = useBusiness();
  const { targets, wordsFor, churn } = business;
  const target = targets.find((name) => name === query.get('target')) ?? 'churn';
  // Money and totals are about churn: a downgrade loses only a part of the revenue.
  const isChurn = target === 'churn';
  const selection = isChurn ? selectionIn(query, business) : withValues(filtersIn(query, business), { target });
  const order = selection.get('sort') === 'revenue' ? 'most revenue at risk first' : 'highest first';
  const hasUsers = overview.users.total > 0;
  return (
    <Page
      title="At risk"
      subtitle={`The chance that each ${wordsFor(target).sentence} within ${counted(overview.horizonDays, 'day')}, ${order}`}
      aside={
        hasUsers && <ExportButton path={`risk.csv?${selection}`} fileName={`${target}-risk.csv`} label="Export CSV" />
      }
    >
      {hasUsers ? (
        <div class="card">
          <Filters query={selection} threshold={overview.alertThreshold}>
            {targets.length > 1 && (
              <Choice
                {...inQuery(selection, 'target')}
                label="Risk of"
                unset={churn.heading}
                values={targets.filter((name) => name !== 'churn')}
                describe={(name) => wordsFor(name as typeof target).heading}
              />
            )}
            {isChurn && <OrderChoice query={selection} />}
          </Filters>
          {isChurn && !overview.unscoredReason && <Totals query={selection} />}
          <Results filters={selection} threshold={overview.alertThreshold} />
        </div>
      ) : (
        <NoUsers overview={overview} />
      )}
    </Page>
  );
}
