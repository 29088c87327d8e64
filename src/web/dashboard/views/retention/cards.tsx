import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { behaviourBasis, behaviourFigures } from '../../../../core/retention/present/behaviours.js';
import type { Figure, FigureTable } from '../../../../core/retention/present/figure.js';
import { BEHAVIOURS_TITLE, notesAbout } from '../../../../core/retention/present/words.js';
import type { Retention } from '../../../../core/retention/schema.js';
import { Chart } from '../../charts/chart.js';
import { Blank, Card } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';

const BEHAVIOURS_AT_FIRST = 6;

const Plot = ({ plot }: Pick<Figure, 'plot'>): VNode =>
  typeof plot === 'string' ? <Blank>{plot}</Blank> : <Chart {...plot} />;

const Notes = ({ texts }: { texts: string[] }): VNode => (
  <>
    {texts.map((text) => (
      <p class="notice info">{text}</p>
    ))}
  </>
);

/** What a figure has in brackets goes on a line of its own, so that more columns fit. */
function inTwoLines(figure: string): ComponentChildren {
  const [main, bracketed] = figure.split(/(?= \()/);
  return [main, bracketed && <span class="meaning muted small">{bracketed}</span>];
}

const Figures = ({ label, columns, rows }: FigureTable & { label: string }): VNode => (
  <Table label={label} columns={columns} rows={rows.map(([name, ...cells]) => [name, ...cells.map(inTwoLines)])} />
);

interface FigureCardProps {
  figure: Figure;
  notes?: string[];
  /** The choices that it depends on. */
  children?: ComponentChildren;
}

export const FigureCard = ({ figure: { title, hint, plot, table }, notes = [], children }: FigureCardProps): VNode => (
  <Card title={title} hint={hint}>
    {children && <div class="choices">{children}</div>}
    <div class="beside">
      <Plot plot={plot} />
      {table && <Figures label={title} {...table} />}
    </div>
    <Notes texts={notes} />
  </Card>
);

export function BehavioursCard({ retention }: { retention: Retention }): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const figures = behaviourFigures(retention);
  return (
    <Card title={BEHAVIOURS_TITLE} hint={behaviourBasis(retention)}>
      <div class="behaviours">
        {figures.slice(0, showsAll ? undefined : BEHAVIOURS_AT_FIRST).map(({ title, hint, plot }) => (
          <div key={title}>
            <h3>{title}</h3>
            <p class="muted small">{hint}</p>
            <Plot plot={plot} />
          </div>
        ))}
      </div>
      {figures.length > BEHAVIOURS_AT_FIRST && (
        <button type="button" class="link small" aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Show fewer' : `Show all ${figures.length} behaviours`}
        </button>
      )}
      <Notes texts={notesAbout(retention, 'behaviours')} />
    </Card>
  );
}
