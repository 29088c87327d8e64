import type { z } from 'zod';
import { MEAL_KIT_CONFIG } from '../../src/analysis/simulator/meal-kit/config.js';
import { campaignSchema } from '../../src/engine/campaigns/replies.js';
import { modelFileSchema } from '../../src/engine/models/model-file.js';
import { modelReportSchema } from '../../src/engine/queries/model-report.js';
import { overviewSchema } from '../../src/engine/queries/overview.js';
import { rankingSchema } from '../../src/engine/queries/ranking.js';
import { historySchema, userSchema } from '../../src/engine/queries/user.js';
import {
  alertMessageSchema,
  contactMessageSchema,
  deadLetterSchema,
  scoreMessageSchema,
  sessionMessageSchema,
} from '../../src/engine/records/messages.js';
import { sparkifyEventSchema } from '../../src/input/mapping/event-schema.js';
import { openApiDocument } from '../../src/web/api/api.js';
import { errorSchema } from '../../src/web/api/errors.js';
import { jsonSchemaOf } from '../../src/web/api/openapi.js';
import { apiPage } from './api-page.js';
import { commandsPage } from './commands-page.js';
import { featuresPage } from './features-page.js';
import { metricsPage } from './metrics-page.js';
import { scannerBinary } from './scanner.js';

const SCHEMAS: Record<string, z.ZodType> = {
  event: sparkifyEventSchema,
  session: sessionMessageSchema,
  score: scoreMessageSchema,
  alert: alertMessageSchema,
  contact: contactMessageSchema,
  campaign: campaignSchema,
  'dead-letter': deadLetterSchema,
  user: userSchema,
  'user-history': historySchema,
  ranking: rankingSchema,
  overview: overviewSchema,
  model: modelReportSchema,
  'model-file': modelFileSchema,
  error: errorSchema,
};

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

/** The files that are made from the source, by path. */
export async function generatedFiles(): Promise<Record<string, string | Buffer>> {
  const schemas = Object.entries(SCHEMAS).map(([title, schema]) => [
    `schemas/${title}.schema.json`,
    json({
      $schema: 'https://json-schema.org/draft/2020-12/schema',
      title,
      ...jsonSchemaOf(schema, title === 'event' ? 'input' : 'output'),
    }),
  ]);
  return {
    ...Object.fromEntries(schemas),
    'schemas/openapi.json': json(openApiDocument()),
    'docs/reference/api.md': apiPage(),
    'docs/reference/commands.md': commandsPage(),
    'docs/reference/features.md': featuresPage(),
    'docs/reference/metrics.md': metricsPage(),
    'examples/meal-kit.yaml': MEAL_KIT_CONFIG,
    'src/input/formats/json/scan.wasm': await scannerBinary(),
  };
}
