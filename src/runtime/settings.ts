import { z } from 'zod';
import type { SettingGroup, Settings } from '../config/setting.js';
import { inputSettings } from '../input/settings.js';
import { consumerSettings, kafkaSettings } from '../kafka/settings.js';
import { outputSettings } from '../outputs/settings.js';
import { engineSettings } from '../pipeline/settings.js';
import { serverSettings } from '../server/settings.js';
import { storeSettings } from '../store/settings.js';

export const serveSettings = {
  ...storeSettings,
  ...serverSettings,
  ...kafkaSettings,
  ...consumerSettings,
  ...outputSettings,
  ...engineSettings,
  ...inputSettings,
  logLevel: {
    schema: z.enum(['info', 'warn', 'error', 'silent'], 'expected info, warn, error or silent'),
    argument: 'LEVEL',
    default: 'info',
    help: 'info, warn, error or silent',
  },
} satisfies SettingGroup;

export type ServeSettings = Settings<typeof serveSettings>;
