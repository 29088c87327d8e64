import { createRequire } from 'node:module';
import { z } from 'zod';
import { integer, type SettingGroup, text } from '../support/settings/setting.js';
import { FORMATS } from './config.js';
import { DEFAULT_MAX_ARCHIVE_FILES, DEFAULT_MAX_EXPANSION } from './containers/limits.js';

const encodingExists = (name: string): boolean => createRequire(import.meta.url)('iconv-lite').encodingExists(name);

/** How files are written, for logs and tables alike. */
export const fileSettings = {
  inputFormat: {
    schema: z.enum(FORMATS, `expected one of ${FORMATS.join(', ')}`).optional(),
    argument: 'NAME',
    help: `${FORMATS.join(', ')}; detected when left out`,
  },
  encoding: {
    schema: text.refine(encodingExists, 'expected an encoding such as utf-8, windows-1252 or shift_jis').optional(),
    argument: 'NAME',
    help: 'the code page of files that are neither UTF-8 nor UTF-16, such as windows-1252',
  },
  decimalMark: {
    schema: z.enum(['point', 'comma'], 'expected point or comma').optional(),
    argument: 'MARK',
    help: 'point or comma, where a CSV file leaves numbers such as 1,234 in doubt',
  },
  maxExpansion: {
    schema: integer(1),
    argument: 'N',
    default: DEFAULT_MAX_EXPANSION,
    help: 'refuse a large compressed file that unpacks to more than this many times its size',
  },
  maxArchiveFiles: {
    schema: integer(1),
    argument: 'N',
    default: DEFAULT_MAX_ARCHIVE_FILES,
    help: 'refuse an archive of more files than this',
  },
} satisfies SettingGroup;
