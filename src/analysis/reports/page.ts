import { SERIES_COLORS } from '../../support/colors.js';
import { type Content, Html, html } from './html.js';
import { STYLE } from './style.js';

/** A whole page in one file: no script, and nothing to fetch. */
export function page(title: string, subtitle: Content, ...body: Content[]): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body><main>
<header><p class="brand">churnstream</p><h1>${title}</h1><p class="muted">${subtitle}</p></header>
${body}
</main></body>
</html>
`.markup;
}

/** `intro` says how to read what follows. */
export const section = (heading: string, intro: Content, ...body: Content[]): Html =>
  html`<section><h2>${heading}</h2>${intro ? html`<p class="muted">${intro}</p>` : null}${body}</section>\n`;

/** A keyboard can reach it, to scroll what is wider than the screen. */
export const scrollable = (label: string, content: Content): Html =>
  html`<div class="scroll" role="group" aria-label="${label}" tabindex="0">${content}</div>`;

/** About how many letters fit across a table on a phone, and how many of them the style sheet keeps for a row's name. */
const [PHONE_LETTERS, NAME_LETTERS] = [40, 8];

const plainText = (cell: Content): string => (typeof cell === 'object' ? '' : String(cell));

/** Whether the columns fit side by side once their cells wrap between words. */
function fitsPhone(rows: Content[][]): boolean {
  const longestWord = (column: number): number =>
    rows.reduce(
      (most, row) =>
        Math.max(
          most,
          ...plainText(row[column])
            .split(' ')
            .map(({ length }) => length),
        ),
      0,
    );
  const [, ...figures] = rows[0].map((_, column) => longestWord(column));
  return figures.reduce((total, letters) => total + letters + 1, NAME_LETTERS) <= PHONE_LETTERS;
}

/**
 * The first column is to the left and the rest to the right, as in `textTable`. The first row is the header. On a phone,
 * each row of a wide table becomes a block with its own labels.
 */
export function table([header, ...rows]: Content[][]): Html {
  const labels = header.map(plainText);
  const stacks = !fitsPhone([header, ...rows]);
  const figure = (cell: Content, at: number): Html =>
    stacks ? html`<td data-label="${labels[at + 1]}">${cell}</td>` : html`<td>${cell}</td>`;
  const line = ([name, ...cells]: Content[]): Html => html`<tr><th scope="row">${name}</th>${cells.map(figure)}</tr>\n`;
  const head = header.map((cell) => html`<th scope="col">${cell}</th>`);
  return scrollable(
    `Table of ${labels.join(', ')}`,
    html`<table class="${stacks ? 'stacks' : 'fits'}"><thead><tr>${head}</tr></thead><tbody>${rows.map(line)}</tbody></table>`,
  );
}

/** Headline figures, as label and value. */
export const tiles = (figures: [string, Content][]): Html =>
  html`<dl class="tiles">${figures.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;

export const notices = (kind: 'note' | 'warning', lines: string[]): Html =>
  html`${lines.map((line) => html`<p class="${kind}">${line}</p>`)}`;

/** As many columns as fit. */
export const grid = (cells: Content[], cellSize: 'small' | 'medium' | 'large' = 'large'): Html =>
  html`<div class="grid ${cellSize}">${cells}</div>`;

/** A line that is too long wraps under its own start, so that the indentation still shows. */
export const preformatted = (text: string): Html =>
  html`<pre>${text.split('\n').map((line) => html`<span style="--indent:${line.search(/[^\s|]|$/) + 2}ch">${line}\n</span>`)}</pre>`;

/** What the series colours mean, for several charts at once. */
export const legend = (names: string[]): Html =>
  html`<p class="legend">${names.map((name, at) => html`<span><i style="background:${SERIES_COLORS[at]}"></i>${name}</span>`)}</p>`;
