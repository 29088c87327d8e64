import { behaviourBasis, behaviourFigures } from '../../core/retention/present/behaviours.js';
import { cohortFigure, segmentFigures } from '../../core/retention/present/curves.js';
import type { Figure, FigureTable } from '../../core/retention/present/figure.js';
import { monthFigure } from '../../core/retention/present/months.js';
import { BEHAVIOURS_TITLE, headlinesOf, notesAbout, scopeOf } from '../../core/retention/present/words.js';
import type { Retention } from '../../core/retention/schema.js';
import { chart } from '../reports/chart.js';
import { type Content, type Html, html } from '../reports/html.js';
import { grid, legend, notices, section, table, tiles } from '../reports/page.js';

const CURVE_SIZE = { width: 760, height: 280 };
const BEHAVIOUR_SIZE = { width: 340, height: 240 };
/** Each takes a while to draw. The others have their tables. */
const CHARTED_BEHAVIOURS = 9;

/** A word joiner keeps an interval on one line. */
const tableOf = ({ columns, rows }: FigureTable): Html =>
  table([columns, ...rows.map(([name, ...cells]) => [name, ...cells.map((cell) => cell.replace('–', '–\u2060'))])]);
const folded = (summary: string, body: Content): Html => html`<details><summary>${summary}</summary>${body}</details>`;

async function figureHtml({ title, hint, plot, table: figures }: Figure): Promise<Html> {
  const below = html`<p class="muted">${typeof plot === 'string' ? plot : hint}</p>${figures && tableOf(figures)}`;
  if (typeof plot === 'string') return html`<figure><figcaption>${title}</figcaption></figure>${below}`;
  const names = plot.legend.map(({ name }) => name);
  return html`${await chart(title, plot.option, CURVE_SIZE)}${legend(names)}${below}`;
}

async function behaviourHtml({ title, hint, plot }: Figure, place: number): Promise<Content> {
  if (typeof plot === 'string') return null;
  const meaning = html`<p class="muted">${hint}</p>`;
  if (place >= CHARTED_BEHAVIOURS) return [meaning, tableOf(plot.table)];
  return html`<div>${await chart(title, plot.option, BEHAVIOUR_SIZE)}${meaning}${folded('Show as a table', tableOf(plot.table))}</div>`;
}

/** The first view is of everybody, and each other is by an attribute. */
export async function retentionSections([whole, ...segmented]: Retention[]): Promise<Html[]> {
  if (whole.to === null) return [];
  const curves = [cohortFigure(whole), ...segmentFigures(whole), ...segmented.map((view) => segmentFigures(view)[0])];
  const curveNotes = [...notesAbout(whole, 'curves'), ...segmented.flatMap((view) => notesAbout(view, 'segments'))];
  const headlines = headlinesOf(whole);
  const behaviours = await Promise.all(behaviourFigures(whole).map(behaviourHtml));
  const uncharted = behaviours.splice(CHARTED_BEHAVIOURS);
  return [
    section(
      'Understanding churn',
      scopeOf(whole),
      notices('warning', notesAbout(whole, 'all')),
      headlines.length > 0 ? tiles(headlines.map(({ title, value }) => [title, value])) : null,
      await figureHtml(monthFigure(whole)),
      notices('note', notesAbout(whole, 'months')),
    ),
    section('How long users stay', null, notices('note', curveNotes), await Promise.all(curves.map(figureHtml))),
    section(
      BEHAVIOURS_TITLE,
      behaviourBasis(whole),
      grid(behaviours, 'medium'),
      uncharted.length > 0 ? folded('The other behaviours', uncharted) : null,
    ),
  ];
}
