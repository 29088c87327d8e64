import { horizonSetting } from '../../../core/business/horizon.js';
import { conflictNotices } from '../../../engine/queries/config-notices.js';
import { foldSettings } from '../../../engine/settings.js';
import { surveyUsers } from '../../../engine/users/findings.js';
import { ConfigCheck } from '../../../input/files/config-check.js';
import type { ReadSummary } from '../../../input/files/summary.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { formatCount, textTable } from '../../../support/format.js';
import { onOff } from '../../../support/settings/setting.js';
import { isoTime } from '../../../support/time.js';
import { defineCommand } from '../command.js';
import { print, printJson } from '../output.js';
import { failureOf, reportRead, warningsOf } from '../read-summary.js';
import { replayInMemory } from '../replay-in-memory.js';
import { countWaiting, waitingWarnings } from '../waiting.js';

const ROWS_SHOWN = 40;

const distinct = (names: string[]): string[] => [...new Set(names)];

/** A log's own text must not reach the terminal as control codes. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, '\ufffd');

interface Checked {
  users: number;
  cancelledUsers: number;
  waitingForAlias: number;
  warnings: string[];
}

function reportOf(summary: ReadSummary, { warnings, ...counts }: Checked) {
  const { files, span, read, applied, anonymous, rejected, withheld, rejections } = summary;
  const fieldNames = distinct(files.flatMap(({ mapping }) => Object.keys(mapping.fields)));
  const keysOf = (field: string): string[] => distinct(files.flatMap((file) => file.fields[field] ?? []));
  return {
    files: files.map(({ name, format, records, fittingPresets: [preset], mapping: { match, kind } }) => ({
      name,
      format,
      records,
      ...(preset && { preset }),
      ...(match !== null && { source: match, kind }),
    })),
    fields: Object.fromEntries(fieldNames.map((field) => [field, keysOf(field)])),
    unusedKeys: distinct(files.flatMap((file) => file.unusedKeys)),
    span: span && { first: isoTime(span.first), last: isoTime(span.last) },
    ...{ read, applied, anonymous, rejected, withheld, ...counts },
    pages: [...summary.pages].map(([page, events]) => ({ page, events, known: !summary.unknownPages.has(page) })),
    rejections,
    warnings: [...warningsOf(summary), ...warnings],
    failure: failureOf(summary),
  };
}

function table(header: string[], rows: string[][]): string {
  const shown = textTable([header, ...rows.slice(0, ROWS_SHOWN).map((row) => row.map(printable))]);
  return rows.length > ROWS_SHOWN ? `${shown}\nand ${formatCount(rows.length - ROWS_SHOWN)} more` : shown;
}

function describe(report: ReturnType<typeof reportOf>): string {
  const { files, fields, unusedKeys, span, users, cancelledUsers, waitingForAlias, pages, rejections } = report;
  const anyPreset = files.some(({ preset }) => preset);
  const fileRows = files.map(({ name, format, records, kind, preset }) => [
    name,
    kind ? `${kind} as ${format}` : format,
    formatCount(records),
    ...(anyPreset ? [preset ?? ''] : []),
  ]);
  const fieldRows = Object.entries(fields).map(([field, keys]) => [field, keys.join(', ') || 'not found']);
  const pageRows = pages.map(({ page, events, known }) => [page, formatCount(events), known ? '' : 'unknown']);
  const rejectionRows = Object.entries(rejections).map(([reason, { count }]) => [reason, formatCount(count)]);
  const sections = [
    table(['File', 'Format', 'Records', ...(anyPreset ? ['Preset for it'] : [])], fileRows),
    table(['Field', 'Read from'], fieldRows),
    unusedKeys.length > 0 && `Not used: ${printable(unusedKeys.slice(0, ROWS_SHOWN).join(', '))}`,
    span && `Time span: ${span.first} to ${span.last}`,
    `Users: ${formatCount(users)}, of whom ${formatCount(cancelledUsers)} cancel`,
    waitingForAlias > 0 && `Events waiting for an alias: ${formatCount(waitingForAlias)}`,
    pages.length > 0 && table(['Page', 'Events', ''], pageRows),
    rejectionRows.length > 0 && table(['Rejected as', 'Records'], rejectionRows),
  ];
  return sections.filter(Boolean).join('\n\n');
}

export const checkCommand = defineCommand({
  usage: 'check <file...>',
  summary: 'show how logs would be read, without storing anything',
  details: `A file may also be a folder, or - for standard input. It warns when:
  - a vendor's export is read without its preset;
  - a path, event, rule, counter or source in the config matches nothing, or there is no churn event;
  - the ids of those who cancel hardly overlap with active users' ids, or events are waiting for an alias;
  - many cancellations are followed by a start within a day, as when a period's end date is its last day;
  - an attribute looks like an id or an address, or gives away who left.

Example: churnstream check export.csv --config app.yaml`,
  settings: {
    horizon: horizonSetting,
    ...foldSettings,
    ...inputSettings,
    json: { schema: onOff, default: false, help: 'print the result as JSON' },
  },
  async run(settings, paths) {
    const check = new ConfigCheck(settings);
    const { engine, summary } = await replayInMemory(paths, inputConfigOf(settings), settings, { watch: check.watch });
    const survey = await surveyUsers(engine.context, Infinity);
    const findings = survey.findings();
    const warnings = [
      ...check.warnings(summary.files),
      ...(await waitingWarnings(engine)),
      ...findings.map(({ text }) => text),
      ...(findings.some(({ reason }) => reason === 'ids_do_not_match') ? [] : check.overlapWarnings()),
      ...(await conflictNotices(engine.context)).map(({ text }) => text),
    ];
    const counts = { users: survey.users, cancelledUsers: survey.leavers, waitingForAlias: await countWaiting(engine) };
    const report = reportOf(summary, { ...counts, warnings });
    await (settings.json ? printJson(report) : print(describe(report)));
    reportRead(summary, warnings);
  },
});
