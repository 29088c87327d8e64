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

/** The first column is to the left and the rest to the right, as in `textTable`. The first row is the header. */
export function table([header, ...rows]: Content[][]): Html {
  const line = ([name, ...cells]: Content[]): Html =>
    html`<tr><th scope="row">${name}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`;
  const head = header.map((cell) => html`<th scope="col">${cell}</th>`);
  return html`<div class="scroll" tabindex="0"><table><thead><tr>${head}</tr></thead><tbody>${rows.map(line)}</tbody></table></div>`;
}

/** Headline figures, as label and value. */
export const tiles = (figures: [string, Content][]): Html =>
  html`<dl class="tiles">${figures.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;

export const notices = (kind: 'note' | 'warning', lines: string[]): Html =>
  html`${lines.map((line) => html`<p class="${kind}">${line}</p>`)}`;

/** As many columns as fit. */
export const grid = (cells: Content[], cellSize: 'small' | 'medium' | 'large' = 'large'): Html =>
  html`<div class="grid ${cellSize}">${cells}</div>`;

export const preformatted = (text: string): Html => html`<pre class="scroll" tabindex="0">${text}</pre>`;

/** What the series colours mean, for several charts at once. */
export const legend = (names: string[]): Html =>
  html`<p class="legend">${names.map((name, at) => html`<span><i style="background:${SERIES_COLORS[at]}"></i>${name}</span>`)}</p>`;
