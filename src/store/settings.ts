import { type SettingGroup, type Settings, text } from '../config/setting.js';

export const DEFAULT_DATA_FOLDER = 'churnstream-data';

export const storeSettings = {
  data: {
    schema: text.optional(),
    argument: 'DIR',
    help: `folder of the embedded store (default: ${DEFAULT_DATA_FOLDER})`,
  },
  redis: { schema: text.optional(), argument: 'URL', help: 'keep state in Redis instead', secret: true },
  redisPrefix: {
    schema: text.regex(/^[^{}]+$/, 'expected text without braces'),
    argument: 'TEXT',
    default: 'churnstream',
    help: 'start of every Redis key',
  },
} satisfies SettingGroup;

export type StoreSettings = Settings<typeof storeSettings>;
