import { describe, expect, it, onTestFinished } from 'vitest';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { ChurnstreamError, openChurnstream } from '../../../src/index.js';
import { tempDir } from '../../support/files.js';

describe('the library', () => {
  it('takes events once, learns, ranks and erases', async () => {
    const churn = await openChurnstream({ data: tempDir(), horizon: '5d', shards: 2 });
    onTestFinished(churn.close);
    const events = [...simulate({ users: 150, days: 22, seed: 7 }), { userId: 'no time', page: 'Home' }];
    const result = await churn.ingest(events, { idempotencyKey: 'first' });
    expect(result).toMatchObject({
      read: events.length,
      rejected: 1,
      rejections: [{ position: `event ${events.length}` }],
    });
    await churn.catchUp();
    const [{ userId, risk }] = (await churn.ranking({ limit: 1 })).users;
    const user = await churn.user(userId);
    expect(user).toMatchObject({ risk, horizonDays: 5, modelVersion: (await churn.model()).version });

    const top = (await churn.ranking({ limit: 20 })).users.map((ranked) => ranked.userId);
    const { total } = await churn.segments({ by: 'level' });
    expect((await churn.audience({ top: 1 })).sizes[0].shareOfLeavers).toBeCloseTo(risk / total.expectedLeavers, 6);
    await expect(churn.segments({ levle: 'paid' })).rejects.toThrow(/levle/);
    expect((await churn.retention({ by: 'level' })).by).toBe('level');
    const { id, holdout } = await churn.campaigns.create({ name: 'first', top: 20, holdout: 0.25 });
    const treated = [];
    for await (const member of churn.campaigns.users(id)) treated.push(member.userId);
    const heldOut = (await churn.ranking({ limit: 20 })).users.filter((ranked) => ranked.heldOut);
    expect([holdout.users, heldOut.length]).toEqual([5, 5]);
    expect([...treated, ...heldOut.map((ranked) => ranked.userId)].sort()).toEqual(top.sort());
    await churn.campaigns.delete(id);
    expect(await churn.campaigns.list()).toEqual([]);

    await churn.ingest(events, { idempotencyKey: 'first' });
    expect(await churn.user(userId)).toEqual(user);
    expect([await churn.erase(userId), await churn.user(userId)]).toEqual([true, null]);
    await expect(churn.ranking({ limit: 0 })).rejects.toThrow(/^limit/);
  });

  it('names an option that is wrong', async () => {
    await expect(openChurnstream({ horizon: 'soon' })).rejects.toThrow(ChurnstreamError);
    await expect(openChurnstream({ horizn: '7d' } as object)).rejects.toThrow(/horizn is not a setting/);
  });
});
