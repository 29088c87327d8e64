import { behaviourBasis, behaviourFigures } from '../../core/retention/present/behaviours.js';
import { cohortFigure, segmentFigures } from '../../core/retention/present/curves.js';
import type { Figure, FigureTable } from '../../core/retention/present/figure.js';
import { monthFigure } from '../../core/retention/present/months.js';
import { BEHAVIOURS_TITLE, notesAbout, scopeOf } from '../../core/retention/present/words.js';
import type { Retention } from '../../core/retention/schema.js';
import { textTable } from '../../support/format.js';
import { underlined, wrap } from './text-layout.js';

/** An attribute's value must not break a line, or command the terminal. */
const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

const tableText = ({ columns, rows }: FigureTable): string =>
  textTable([columns, ...rows].map((row) => row.map(printable)));

const paragraphs = (texts: string[]): string[] => texts.map((text) => wrap(printable(text)));

const figureText = ({ title, hint, plot, table }: Figure): string[] => [
  underlined(title),
  ...paragraphs(typeof plot === 'string' ? [plot] : [hint]),
  ...(table ? [tableText(table)] : []),
];

const monthParts = (retention: Retention): string[] => [
  ...figureText(monthFigure(retention)),
  ...paragraphs(notesAbout(retention, 'months')),
];

const BRIEF_BEHAVIOURS = 3;

/** Monthly churn, one curve and the clearest behaviours, as paragraphs. */
export function briefRetentionText(retention: Retention): string[] {
  if (retention.to === null) return [];
  const figures = behaviourFigures(retention);
  const clear = retention.byBehaviour.behaviours.filter(({ beyondChance }) => beyondChance);
  const clearest = figures.slice(0, Math.min(BRIEF_BEHAVIOURS, clear.length));
  return [
    underlined('Understanding churn'),
    ...paragraphs([scopeOf(retention), ...notesAbout(retention, 'all')]),
    ...monthParts(retention),
    ...figureText(segmentFigures(retention)[0]),
    ...paragraphs(notesAbout(retention, 'curves')),
    underlined(BEHAVIOURS_TITLE),
    ...paragraphs([behaviourBasis(retention)]),
    ...clearest.flatMap(({ plot }) => (typeof plot === 'string' ? [] : wrap(`${plot.summary}.`))),
    ...(figures.length > 0 && clear.length === 0 ? ['No behaviour shows a difference beyond chance.'] : []),
    'For cohorts, segments and every behaviour, add --report FILE.',
  ];
}

export function retentionText(retention: Retention): string {
  const opening = paragraphs([scopeOf(retention), ...notesAbout(retention, 'all')]);
  if (retention.to === null) return opening.join('\n\n');
  return [
    ...opening,
    ...monthParts(retention),
    ...[cohortFigure(retention), ...segmentFigures(retention)].flatMap(figureText),
    ...paragraphs([...notesAbout(retention, 'curves'), ...notesAbout(retention, 'segments')]),
    underlined(BEHAVIOURS_TITLE),
    ...paragraphs([behaviourBasis(retention), ...notesAbout(retention, 'behaviours')]),
    ...behaviourFigures(retention).flatMap(({ hint, plot }) =>
      typeof plot === 'string' ? [] : `${wrap(hint)}\n${tableText(plot.table)}`,
    ),
  ].join('\n\n');
}
