import { beforeAll, expect, test } from 'vitest';
import { BUSINESS, trainedBusiness } from '../../engine/campaigns/support.js';
import { parseCsv } from '../../support/files.js';
import { CONFIG } from '../../support/subscribers.js';
import { type clientOf, serve } from './harness.js';

let call: ReturnType<typeof clientOf>;
const WRITER = { authorization: 'Bearer a-token-for-writing' };
const create = (body, query = '', headers = {}) =>
  call(`POST /v1/campaigns${query}`, { name: 'Offer', top: 10, holdout: 0.2, ...body }, { ...WRITER, ...headers });

beforeAll(async () => {
  const { store } = await trainedBusiness()();
  ({ call } = await serve({ writeToken: 'a-token-for-writing' }, { store, input: { ...CONFIG, ...BUSINESS } }));
});

test.each([
  [{ attributes: { plan: 'pro' } }, ''],
  [{ 'attribute.plan': 'pro' }, ''],
  [{}, '?attribute.plan=pro&minRisk='],
])(
  'a campaign takes the filter in %j%s, and exports its treated with the columns of the ranking',
  async (body, query) => {
    const [header, ...ranked] = (await call('GET /v1/risk.csv?attribute.plan=pro&limit=10', undefined, WRITER)).body
      .trim()
      .split('\n');
    const { status, body: made, headers } = await create({ ...body, name: '=1+1 <b>' }, query);
    expect([status, made.name, made.selection.attributes]).toEqual([201, '=1+1 <b>', { plan: 'pro' }]);
    expect((await call(`GET ${headers.location}`, undefined, WRITER)).body).toEqual(made);
    const csv = (await call(`GET ${headers.location}/users.csv`, undefined, WRITER)).body;
    expect(parseCsv(csv)).toHaveLength(8);
    expect([header, ...ranked]).toEqual(expect.arrayContaining(csv.trim().split('\n')));
    expect((await call(`DELETE ${headers.location}`, undefined, WRITER)).status).toBe(204);
  },
);

test.each([
  [{ minrisk: 0.1 }, '', 400, 'minrisk'],
  [{}, '?plan=pro', 400, 'plan'],
  [{ 'attribute.paln': 'pro' }, '', 400, 'attribute.paln: there is no such attribute'],
  [{ attributes: { plan: 'pro' } }, '?attribute.plan=team', 400, 'attribute.plan: given twice'],
  [{ 'attribute.plan': '' }, '', 400, 'attribute.plan'],
  [{ holdout: 0 }, '', 400, 'holdout: expected a share above 0 and below 1'],
  [{ holdout: 20 }, '', 400, 'holdout: expected a share'],
  [{ top: 1 }, '', 400, 'top: expected at least 2'],
  [{ name: ' ' }, '', 400, 'name'],
  [{ 'attribute.plan': 'gold' }, '', 409, 'The ranking has 0 with these filters'],
  [{ send: true }, '', 409, 'No worker has a webhook'],
])('%j%s is refused, and makes nothing', async (body, query, status, message) => {
  expect(await create(body, query)).toMatchObject({
    status,
    body: { error: { message: expect.stringContaining(message) } },
  });
  expect((await call('GET /v1/campaigns', undefined, WRITER)).body).toEqual({ campaigns: [] });
});

test('creating needs the write token, a retry gives the same campaign, and an unknown id is not found', async () => {
  expect((await call('POST /v1/campaigns', { name: 'Offer', top: 10 })).status).toBe(401);
  const retry = async () => (await create({}, '', { 'idempotency-key': 'k' })).body.id;
  expect(await retry()).toBe(await retry());
  const plan = await call('GET /v1/campaigns/plan?top=1000&holdout=0.5', undefined, WRITER);
  expect(plan.body).toMatchObject({
    skipped: 10,
    warnings: expect.arrayContaining([expect.stringMatching(/^Only \d+ of the 1,000/)]),
  });
  for (const line of ['GET /v1/campaigns/99', 'GET /v1/campaigns/x/users.csv', 'POST /v1/campaigns/99/send'])
    expect((await call(line, undefined, WRITER)).status).toBe(404);
});
