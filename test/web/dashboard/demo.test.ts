import { expect, it, onTestFinished, vi } from 'vitest';
import { startCli } from '../../support/cli.js';
import { eventually } from './fixture.js';

it('feeds the meal-kit demo from all four of its sources, under its own config', async () => {
  const { child, output, done } = startCli('demo --business meal-kit --users 10 --days 8 --port 0'.split(' '));
  onTestFinished(async () => void (child.kill() && (await done)));
  const url = await vi.waitFor(() => /http:\S+\d/.exec(output.stderr)?.[0] ?? expect.fail(output.stderr), 60_000);
  const get = async (path: string) => (await fetch(`${url}/v1/${path}`)).json();

  // Revenue comes from billing by way of the aliases, the country from the accounts, and events from the app.
  await eventually(async () => (await get('users/u100001')).features).toMatchObject({
    mrr: expect.any(Number),
    country: expect.any(String),
    events: expect.toSatisfy((events) => events > 0),
  });
  expect(await get('overview')).toMatchObject({
    simulated: true,
    business: { revenue: 'mrr' },
    events: { rejected: 0, unknownPage: 0 },
  });
});
