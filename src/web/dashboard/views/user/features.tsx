import type { VNode } from 'preact';
import type { UserView } from '../../../../engine/queries/user.js';
import { counted } from '../../../../support/format.js';
import { MINUTE_MS } from '../../../../support/time.js';
import { usePoll } from '../../api/poll.js';
import type { FeaturesReply } from '../../api/replies.js';
import { useBusiness } from '../../business.js';
import { date, featureValue, inWords } from '../../format.js';
import { Card } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';

type Values = UserView['features'];

/** Finds the measures, which come once for the lifetime (`events`) and once for each window (`events_7d`). */
function arrange(names: string[]): { windowsDays: number[]; measures: string[]; others: string[] } {
  const windowsDays = names.flatMap((name) => (/^events_\d+d$/.test(name) ? Number(name.replace(/\D/g, '')) : []));
  const windowed = (name: string): string[] => windowsDays.map((days) => `${name}_${days}d`);
  const measures = names.filter((name) => windowed(name).every((column) => names.includes(column)));
  const placed = new Set([...measures, ...measures.flatMap(windowed)]);
  return { windowsDays, measures, others: names.filter((name) => !placed.has(name)) };
}

export function FeaturesCard({ values }: { values: Values }): VNode {
  const { reply } = usePoll<FeaturesReply>('features', MINUTE_MS);
  const { attributes, countedSince } = useBusiness();
  const { windowsDays, measures, others } = arrange(Object.keys(values).filter((name) => !attributes.includes(name)));
  function described(name: string): VNode {
    const meaning = reply?.features.find((feature) => feature.name === name)?.meaning;
    return (
      <>
        {inWords(name)} {meaning !== inWords(name) && <span class="meaning muted small">{meaning}</span>}
        {Object.hasOwn(countedSince, name) && (
          <span class="meaning late small">Counted since {date(countedSince[name])}</span>
        )}
      </>
    );
  }
  return (
    <div class="columns wide-first unequal">
      <Card title="Features" hint="What has been counted for this user">
        <Table
          label="Features by period"
          columns={['Feature', ...windowsDays.map((days) => `Last ${counted(days, 'day')}`), 'All time']}
          rows={measures.map((name) => [
            described(name),
            ...windowsDays.map((days) => featureValue(values[`${name}_${days}d`])),
            featureValue(values[name]),
          ])}
        />
      </Card>
      {others.length > 0 && (
        <Card title="Profile" hint="Features that belong to no period">
          <Table
            label="Profile features"
            columns={['Feature', 'Value']}
            rows={others.map((name) => [described(name), featureValue(values[name])])}
          />
        </Card>
      )}
    </div>
  );
}
