import { z } from 'zod';
import { integer, onOff, type SettingGroup, type Settings } from '../support/settings/setting.js';
import { definitionsOf } from './business/definitions.js';
import { mappingOf } from './business/mappings.js';
import { businessSettings } from './business-settings.js';
import { DEFAULT_MAX_RECORD_BYTES, type InputConfig } from './config.js';
import { fileSettings } from './file-settings.js';

export const inputSettings = {
  ...businessSettings,
  dateOrder: {
    schema: z.enum(['dmy', 'mdy'], 'expected dmy (day first) or mdy (month first)').optional(),
    argument: 'ORDER',
    help: 'dmy (day first) or mdy, for dates such as 01/02/2024',
  },
  ...fileSettings,
  maxRecordBytes: {
    schema: integer(256, 64 << 20),
    argument: 'N',
    default: DEFAULT_MAX_RECORD_BYTES,
    help: 'reject a record of more bytes than this',
  },
  maxPages: {
    schema: integer(0, 1_000_000),
    argument: 'N',
    default: 10_000,
    help: 'how many different unknown page names to accept',
  },
  loadAsNew: {
    schema: onOff,
    default: false,
    help: 'count an edited copy of an ingested file in full, instead of refusing it',
  },
} satisfies SettingGroup;

export function inputConfigOf(settings: Settings<typeof inputSettings>): InputConfig {
  const definitions = definitionsOf(settings);
  const { inputFormat, encoding, decimalMark, dateOrder, paidLevels, maxRecordBytes, maxPages, loadAsNew } = settings;
  return {
    definitions,
    ...mappingOf(definitions, settings),
    sources: (settings.sources ?? []).map((_, index) => mappingOf(definitions, settings, index)),
    ...{ inputFormat, encoding, decimalMark, dateOrder, paidLevels, maxRecordBytes, maxPages, loadAsNew },
    ...{ maxExpansion: settings.maxExpansion, maxArchiveFiles: settings.maxArchiveFiles },
  };
}
