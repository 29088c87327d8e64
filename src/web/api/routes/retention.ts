import { retentionSchema } from '../../../core/retention/schema.js';
import { retentionQuerySchema, viewRetention } from '../../../engine/retention/view.js';
import { defineRoute, json } from '../route.js';

const getRetention = defineRoute({
  name: 'getRetention',
  method: 'GET',
  path: '/v1/retention',
  summary: 'Monthly churn, retention curves by joining cohort and by segment, and churn by level of each behaviour',
  access: 'read',
  query: retentionQuerySchema,
  replies: { 200: json(retentionSchema) },
  handle: ({ engine }, { query }) => viewRetention(engine, query),
});

export const retentionRoutes = [getRetention];
