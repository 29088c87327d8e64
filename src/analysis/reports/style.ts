import { MUTED_COLOR } from '../../support/colors.js';
export const FONT = 'system-ui, sans-serif';

export const STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1a2230; --muted: #566072; --rule: #e2e5ea; }
@media (prefers-color-scheme: dark) {
  :root { --page: #0f131a; --card: #181e28; --ink: #e6e9ef; --muted: #a0a9b8; --rule: #2b3340; }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 ${FONT}; }
main { max-width: 1120px; margin: 0 auto; padding: 32px 20px 56px; }
h1 { margin: 0; font-size: 28px; line-height: 1.25; }
h2 { margin: 0; font-size: 19px; }
h1, h2, h3, p, dt, dd, figcaption, pre, tbody th { overflow-wrap: anywhere; }
p { margin: 4px 0 12px; }
.brand { margin: 0; color: var(--muted); font-size: 13px; font-weight: 600; letter-spacing: 0.06em; }
.muted, dt { color: var(--muted); }
section, .tiles div { background: var(--card); border: 1px solid var(--rule); border-radius: 10px; }
section { margin-top: 18px; padding: 20px 22px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 12px; margin: 18px 0; }
.tiles div { padding: 12px 16px; }
dt { font-size: 13px; }
dd { margin: 0; font-size: 24px; font-weight: 600; }
.note, .warning { margin: 8px 0; padding: 8px 14px; border-left: 3px solid #3b82f6; background: #3b82f614; }
.warning { border-color: #e8590c; background: #e8590c1c; }
.scroll { overflow-x: auto; }
.scroll:has(table) { margin: 12px 0; container-type: inline-size; }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 10px; border-bottom: 1px solid var(--rule); text-align: right; }
td { white-space: nowrap; }
th:first-child { padding-left: 0; text-align: left; }
thead th { color: var(--muted); font-weight: 600; }
tbody th { min-width: 11ch; font-weight: 500; }
pre { padding: 14px; border-radius: 8px; background: var(--page); font-size: 13px; white-space: pre-wrap; }
pre span { display: block; padding-left: var(--indent); text-indent: calc(-1 * var(--indent)); }
.grid { display: grid; gap: 8px 28px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 470px), 1fr)); }
.grid.medium { grid-template-columns: repeat(auto-fit, minmax(min(100%, 310px), 1fr)); }
.grid.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 230px), 1fr)); }
.grid > * { min-width: 0; }
.legend span { display: inline-block; margin-right: 18px; font-size: 14px; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; }
figure { margin: 12px 0; break-inside: avoid; }
figcaption { font-size: 14px; font-weight: 600; }
svg { display: block; max-width: 100%; height: auto; margin: 0 auto; }
svg text[fill="${MUTED_COLOR}"] { fill: var(--muted); stroke: var(--card); stroke-width: 3px; stroke-linejoin: round; paint-order: stroke; }
.phone { display: none; }
@media (max-width: 640px) {
  main { padding: 20px 10px 40px; }
  h1 { font-size: 22px; }
  section { padding: 14px 12px; }
  .tiles { grid-template-columns: repeat(auto-fit, minmax(130px, 1fr)); gap: 8px; }
  .tiles div { padding: 10px 12px; }
  dd { font-size: 20px; }
  pre { padding: 8px; font-size: 12px; }
  .full { display: none; }
  .phone { display: block; }
}
@container (max-width: 560px) {
  table { font-size: 13px; }
  thead th { font-size: 12px; font-weight: 500; }
  tbody th { min-width: 8ch; }
  th, td { padding: 6px 0 6px 8px; white-space: normal; }
  .stacks, .stacks tbody { display: block; }
  .stacks thead tr > * { display: none; }
  .stacks tbody tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(90px, 1fr)); gap: 4px 8px; padding: 8px 0; border-top: 1px solid var(--rule); }
  .stacks th, .stacks td { padding: 0; border: 0; text-align: left; overflow-wrap: anywhere; }
  .stacks tbody th { grid-column: 1 / -1; font-weight: 600; }
  .stacks td::before { content: attr(data-label); display: block; color: var(--muted); font-size: 12px; }
  .stacks td:empty { display: none; }
}
`;
