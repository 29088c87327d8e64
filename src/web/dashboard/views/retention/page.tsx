import type { VNode } from 'preact';
import { segmentNamesOf } from '../../../../core/business/definitions.js';
import { PERIODS } from '../../../../core/retention/periods.js';
import { cohortFigure, segmentFigures } from '../../../../core/retention/present/curves.js';
import { monthFigure } from '../../../../core/retention/present/months.js';
import { headlinesOf, NOTHING_YET, notesAbout, scopeOf } from '../../../../core/retention/present/words.js';
import type { Retention } from '../../../../core/retention/schema.js';
import type { Overview } from '../../../../engine/queries/overview.js';
import { SELDOM_MS, usePoll } from '../../api/poll.js';
import { inWords } from '../../format.js';
import { Choice } from '../../parts/fields.js';
import { Message, Notice, Outdated, Page, Pending, Tile } from '../../parts/layout.js';
import { setInQuery } from '../../route.js';
import { BehavioursCard, FigureCard } from './cards.js';
import './retention.css';

/** By the name that the page's address and the API both use. */
type Offers = Record<'by' | 'cohorts', readonly string[]>;

function Report({
  retention,
  offers,
  chosen,
}: {
  retention: Retention;
  offers: Offers;
  chosen: URLSearchParams;
}): VNode {
  const choiceOf = (name: keyof Offers) => ({
    values: [...offers[name]],
    describe: inWords,
    value: chosen.get(name) ?? '',
    onChange: (value: string) => setInQuery(name, value),
  });
  const headlines = headlinesOf(retention);
  const [mainFigure, otherFigure] = segmentFigures(retention);
  return (
    <div class="retention">
      {notesAbout(retention, 'all').map((text) => (
        <Notice tone="warning" title="Keep in mind.">
          {text}
        </Notice>
      ))}
      {headlines.length > 0 && (
        <dl class="tiles">
          {headlines.map(({ title, value, note }) => (
            <Tile title={title} value={value}>
              {note}
            </Tile>
          ))}
        </dl>
      )}
      <FigureCard figure={monthFigure(retention)} notes={notesAbout(retention, 'months')} />
      <FigureCard figure={cohortFigure(retention)} notes={notesAbout(retention, 'curves')}>
        {retention.cohorts.length > 0 && <Choice label="Cohorts by" unset="Automatic" {...choiceOf('cohorts')} />}
      </FigureCard>
      <FigureCard figure={mainFigure} notes={notesAbout(retention, 'segments')}>
        {offers.by.length > 0 && <Choice label="Segment by" unset="Nothing" {...choiceOf('by')} />}
      </FigureCard>
      {otherFigure && <FigureCard figure={otherFigure} />}
      <BehavioursCard retention={retention} />
    </div>
  );
}

export function RetentionPage({ query, overview }: { query: URLSearchParams; overview: Overview }): VNode {
  const offers: Offers = { by: segmentNamesOf(overview.business), cohorts: PERIODS };
  // A link may name an attribute that the config no longer has.
  const chosen = new URLSearchParams(
    Object.entries(offers).flatMap(([name, values]) =>
      values.filter((value) => value === query.get(name)).map((value) => [name, value]),
    ),
  );
  const { reply, error } = usePoll<Retention>(`retention?${chosen}`, SELDOM_MS);
  return (
    <Page title="Retention" subtitle={reply?.to && scopeOf(reply)}>
      {reply ? <Outdated error={error} /> : <Pending error={error} />}
      {reply?.to === null && (
        <Message title="Nothing to show yet">
          <p>{NOTHING_YET}</p>
        </Message>
      )}
      {reply?.to && <Report retention={reply} offers={offers} chosen={chosen} />}
    </Page>
  );
}
