import type { DryRun } from '../../../input/files/dry-run.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { formatCount, textTable } from '../../../support/format.js';
import { onOff } from '../../../support/settings/setting.js';
import { isoTime } from '../../../support/time.js';
import { defineCommand } from '../command.js';
import { print, printJson, progressReporter } from '../output.js';
import { failureOf, reportRead, warningsOf } from '../read-summary.js';

const ROWS_SHOWN = 40;

const distinct = (names: string[]): string[] => [...new Set(names)];

/** A log's own text must not reach the terminal as control codes. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, '\ufffd');

function reportOf(dryRun: DryRun, fieldNames: string[]) {
  const { files, span, read, applied, anonymous, rejected, withheld, users, cancelledUsers, rejections } = dryRun;
  const keysOf = (field: string): string[] => distinct(files.flatMap((file) => file.fields[field] ?? []));
  return {
    files: files.map(({ name, format, records }) => ({ name, format, records })),
    fields: Object.fromEntries(fieldNames.map((field) => [field, keysOf(field)])),
    unusedKeys: distinct(files.flatMap((file) => file.unusedKeys)),
    span: span && { first: isoTime(span.first), last: isoTime(span.last) },
    ...{ read, applied, anonymous, rejected, withheld, users, cancelledUsers },
    pages: [...dryRun.pages].map(([page, events]) => ({ page, events, known: !dryRun.unknownPages.has(page) })),
    rejections,
    warnings: warningsOf(dryRun),
    failure: failureOf(dryRun),
  };
}

function table(header: string[], rows: string[][]): string {
  const shown = textTable([header, ...rows.slice(0, ROWS_SHOWN).map((row) => row.map(printable))]);
  return rows.length > ROWS_SHOWN ? `${shown}\nand ${formatCount(rows.length - ROWS_SHOWN)} more` : shown;
}

function describe(report: ReturnType<typeof reportOf>): string {
  const { files, fields, unusedKeys, span, users, cancelledUsers, pages, rejections } = report;
  const fileRows = files.map(({ name, format, records }) => [name, format, formatCount(records)]);
  const fieldRows = Object.entries(fields).map(([field, keys]) => [field, keys.join(', ') || 'not found']);
  const pageRows = pages.map(({ page, events, known }) => [page, formatCount(events), known ? '' : 'unknown']);
  const rejectionRows = Object.entries(rejections).map(([reason, { count }]) => [reason, formatCount(count)]);
  const sections = [
    table(['File', 'Format', 'Records'], fileRows),
    table(['Field', 'Read from'], fieldRows),
    unusedKeys.length > 0 && `Not used: ${printable(unusedKeys.slice(0, ROWS_SHOWN).join(', '))}`,
    span && `Time span: ${span.first} to ${span.last}`,
    `Users: ${formatCount(users)}, of whom ${formatCount(cancelledUsers)} cancel`,
    pages.length > 0 && table(['Page', 'Events', ''], pageRows),
    rejectionRows.length > 0 && table(['Rejected as', 'Records'], rejectionRows),
  ];
  return sections.filter(Boolean).join('\n\n');
}

export const checkCommand = defineCommand({
  usage: 'check <file...>',
  summary: 'show how logs would be read, without storing anything',
  details:
    'A file may also be a folder, or - for standard input.\n\nExample: churnstream check export.csv --config app.yaml',
  settings: { ...inputSettings, json: { schema: onOff, default: false, help: 'print the result as JSON' } },
  async run(settings, paths) {
    const { dryRunFiles } = await import('../../../input/files/dry-run.js');
    const config = inputConfigOf(settings);
    const dryRun = await dryRunFiles(paths, config, progressReporter());
    const report = reportOf(dryRun, Object.keys(config.fields));
    await (settings.json ? printJson(report) : print(describe(report)));
    reportRead(dryRun);
  },
});
