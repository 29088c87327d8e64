import type { z } from 'zod';
import { sparkifyEventSchema } from '../../src/input/event-schema.js';
import { modelFileSchema } from '../../src/scoring/model-file.js';
import { openApiDocument } from '../../src/server/api.js';
import { errorSchema } from '../../src/server/errors.js';
import { jsonSchemaOf } from '../../src/server/openapi.js';
import {
  alertMessageSchema,
  deadLetterSchema,
  scoreMessageSchema,
  sessionMessageSchema,
} from '../../src/state/messages.js';
import { modelReportSchema } from '../../src/views/model-report.js';
import { overviewSchema } from '../../src/views/overview.js';
import { rankingSchema } from '../../src/views/ranking.js';
import { historySchema, userSchema } from '../../src/views/user.js';
import { configurationPage } from './configuration-page.js';
import { featuresPage } from './features-page.js';
import { scannerBinary } from './scanner.js';

const SCHEMAS: Record<string, z.ZodType> = {
  event: sparkifyEventSchema,
  session: sessionMessageSchema,
  score: scoreMessageSchema,
  alert: alertMessageSchema,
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
    'docs/features.md': featuresPage(),
    'docs/configuration.md': configurationPage(),
    'src/input/json/scan.wasm': await scannerBinary(),
  };
}
