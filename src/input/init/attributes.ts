import { basename } from 'node:path';
import { columnAt } from './known-logs.js';
import { anyWord, listed } from './names.js';
import type { Column } from './profile.js';
import type { Source } from './sources.js';
import { Block, type Line } from './yaml-text.js';

const MAX_CATEGORIES = 50;
const MAX_ATTRIBUTES = 20;
/** In fewer rows than this, even a category may have a new value each time. */
const ROWS_TO_JUDGE = 20;

const REVENUE = /\bmrr$|\bmonthly (recurring )?(revenue|fees?|price|charges?|amount|value)$/;
const OUTCOME =
  /cancel|churn|terminat|delet|expir|withdr|\b(status|active|inactive|left|ended|closed|exited|retained|label|target|outcome|result|final|reason|renew\w*)\b/;
const HINDSIGHT = anyWord('last|latest|total|lifetime|ltv|tenure|count|num|days since');
const PERSONAL =
  /e ?mail|phone|address|street|post(al)? ?code|\b(ip|zip|url|agent|password|token|lat|lon|latitude|longitude)\b|^((first|last|full|user|display|sur) ?)?name$/;
const TRAIT =
  /\b(plan|tier|country|region|language|locale|platform|segment|industry|seats)( name| nickname| code| type)?$/;
const USER_OBJECT = /\b(traits|user|member|account|customer|person) /;

/** Why a column makes no attribute, if it does not. */
function objection(column: Column, { kind, fields }: Source): string | undefined {
  const { words, lastWords, values, filled, onlyNumbers } = column;
  const endedStatus = column.shareMatching(/^(cancell?ed|churned|inactive|expired|terminated)$/i) > 0;
  if (OUTCOME.test(words) || endedStatus) return 'could give the label away';
  const isUndated = kind === 'subscriptions' || (kind === 'users' && !fields.ts);
  if (isUndated && HINDSIGHT.test(words) && !PERSONAL.test(words)) return 'undated, so could give the label away';
  if (column.holdsTimes) return 'times';
  const isPersonal = PERSONAL.test(TRAIT.test(words) ? words : lastWords) || column.shareMatching(/@|:\/\//) > 0.5;
  if (column.namedLikeId || isPersonal) return 'like ids, names or addresses';
  if (/^(gender|sex|race|ethnicity|religion)$/.test(lastWords)) return 'sensitive';
  const describesUser = REVENUE.test(words) || TRAIT.test(words) || (column.depth > 1 && USER_OBJECT.test(words));
  if (kind === 'events' && (!describesUser || /\b(previous|old|from)\b/.test(words)))
    return 'about the event, not the user';
  if (filled >= ROWS_TO_JUDGE && values.size === 1 && !REVENUE.test(words)) return 'always the same';
  const isMany = column.overflowed || values.size > (TRAIT.test(words) ? 5 : 1) * MAX_CATEGORIES;
  return !onlyNumbers && (isMany || (filled >= ROWS_TO_JUDGE && values.size * 2 > filled))
    ? 'too many values'
    : undefined;
}

/** `plan.nickname` is the plan, and `context.country` the country. */
const titleOf = ({ words, lastWords }: Column): string =>
  /^(name|nickname|code|type)$/.test(lastWords)
    ? words
        .split(' ')
        .slice(-2)
        .join(' ')
        .replace(/ (nick)?name$/, '')
    : lastWords;

/** `own` has the attributes of sources whose paths mean something else in another file, and so cannot be shared. */
export function guessAttributes(
  sources: Source[],
  main: Source | undefined,
  summed: Map<string, string>,
  nameColumn: (wanted: string, prefix: string) => string,
) {
  const lines: Line[] = [];
  const names = new Map<string, string>();
  const chosen = new Map<Column, { source: Source; name: string }>();
  for (const source of sources.filter(({ known }) => !known?.describesEvents)) {
    const { columns, files, eventPaths } = source.profile;
    const leftOut = new Map<string, string[]>();
    for (const column of columns) {
      const isRead = source.kind === 'events' && (summed.has(column.path) || eventPaths.includes(column.path));
      if (isRead || column.filled === 0 || Object.values(source.fields).includes(column)) continue;
      const title = titleOf(column);
      const isFull = names.size >= MAX_ATTRIBUTES && !names.has(title) && !REVENUE.test(column.words);
      const reason =
        objection(column, source) ??
        (source.kind === 'aliases' ? 'in a file of aliases' : isFull ? `past the first ${MAX_ATTRIBUTES}` : undefined);
      if (reason) leftOut.set(reason, [...(leftOut.get(reason) ?? []), column.path]);
      else {
        const name = names.get(title) ?? nameColumn(title, 'user');
        names.set(title, name);
        chosen.set(column, { source, name });
      }
    }
    for (const [reason, paths] of leftOut) {
      lines.push({
        why: `Left out of ${listed(
          files.map((file) => basename(file)),
          1,
        )} (${reason}): ${listed(paths, 12)}`,
      });
    }
  }
  const blockOf = (columns: Column[]): Block =>
    new Block(
      [...names.values()].flatMap((name) => {
        const alike = columns.filter((column) => chosen.get(column)?.name === name);
        const paths = [...new Set(alike.map(({ path }) => path))];
        if (paths.length === 0) return [];
        const why = alike[0].onlyNumbers ? 'numbers' : listed([...alike[0].values]);
        return [{ key: name, value: paths.length > 1 ? paths : paths[0], why }];
      }),
    );
  const clashes = (column: Column): boolean =>
    chosen.get(column)?.source !== main &&
    sources.some(({ profile }) => {
      const twin = columnAt(profile, column.path);
      return twin?.filled && !chosen.has(twin);
    });
  const shared = [...chosen.keys()].filter((column) => !clashes(column));
  if (shared.length > 0) {
    lines.unshift({ key: 'attributes', value: blockOf(shared), why: 'Numbers and categories that describe a user.' });
  }
  const revenue = [...chosen].find(([{ words, onlyNumbers }]) => onlyNumbers && REVENUE.test(words))?.[1].name;
  lines.push(
    revenue
      ? { key: 'revenue', value: revenue, why: "Named like a user's monthly revenue." }
      : { why: 'No column is named like monthly revenue. If an attribute holds it, add: revenue: NAME' },
  );
  const own = new Map<Source, Block>();
  for (const source of sources) {
    const columns = source.profile.columns.filter((column) => chosen.has(column));
    if (columns.some(clashes)) own.set(source, blockOf(columns));
  }
  return { lines, own };
}
