import { z } from 'zod';
import { engineSettings } from '../../engine/settings.js';
import { inputSettings } from '../../input/settings.js';
import { registrySettings } from '../../kafka/registry/settings.js';
import { consumerSettings, kafkaSettings } from '../../kafka/settings.js';
import { outputSettings } from '../../output/settings.js';
import { storeSettings } from '../../store/settings.js';
import type { SettingGroup, Settings } from '../../support/settings/setting.js';
import { serverSettings } from '../../web/api/settings.js';

export const serveSettings = {
  ...storeSettings,
  ...serverSettings,
  ...kafkaSettings,
  ...consumerSettings,
  ...registrySettings,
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
