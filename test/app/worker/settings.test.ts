import { expect, it } from 'vitest';
import { serveSettings } from '../../../src/app/worker/settings.js';
import { engineSettings } from '../../../src/engine/settings.js';
import { inputSettings } from '../../../src/input/settings.js';
import { registrySettings } from '../../../src/kafka/registry/settings.js';
import { consumerSettings, kafkaSettings } from '../../../src/kafka/settings.js';
import { outputSettings } from '../../../src/output/settings.js';
import { storeSettings } from '../../../src/store/settings.js';
import { serverSettings } from '../../../src/web/api/settings.js';

it("no setting of a worker hides another part's", () => {
  const groups = [storeSettings, serverSettings, kafkaSettings, consumerSettings, registrySettings, outputSettings];
  const settings = [...groups, engineSettings, inputSettings].flatMap(Object.entries);
  expect(settings.filter(([key, setting]) => serveSettings[key] !== setting).map(([key]) => key)).toEqual([]);
});
