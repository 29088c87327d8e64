import { describe, expect, it } from 'vitest';
import { ODD_COUNTRY, openTrained, sumOf } from '../../engine/ranking/support.js';
import { runCli } from '../../support/cli.js';
import { parseCsv, tempDir } from '../../support/files.js';
import { storeWith } from '../../support/stores.js';

const data = tempDir();
const driver = await openTrained({ store: await storeWith({ data }) });
const ranked = async (query = {}) => (await driver.ranking({ limit: 1000, ...query })).users;

describe('the commands that read a ranking', () => {
  it('risk prints the top of a segment with its reasons and attributes, as text', async () => {
    const filters = ['--where', 'plan=basic', '--where', 'mrr=', '--where', 'country=FR'];
    const [some, top] = await Promise.all([
      runCli(['risk', data, ...filters]),
      runCli(['risk', '--data', data, '--top', '30', '--sort', 'revenue']),
    ]);
    const expected = await ranked({ attributes: { plan: 'basic', mrr: null, country: 'FR' } });
    expect(expected.length).toBeGreaterThan(0);
    expect(parseCsv(some.stdout).map((row) => row.user_id)).toEqual(expected.map(({ userId }) => userId));
    const rows = parseCsv(top.stdout);
    expect(rows).toMatchObject(
      (await ranked({ sort: 'revenue', limit: 30 })).map(({ userId, reasons, revenueAtRisk }) => ({
        user_id: userId,
        second_reason: reasons[1] ?? '',
        third_reason: reasons[2] ?? '',
        revenue_at_risk: String(revenueAtRisk),
      })),
    );
    expect(rows.map((row) => row.country)).toContain(`'${ODD_COUNTRY}`);
    expect(top.stderr).toContain('Risks are for the 3 days after 2018-10-18');
  });

  it('risk prints nothing for a filter that it does not understand', async () => {
    for (const [filter, message] of [
      ['plna=basic', 'no such attribute'],
      ['basic', 'expected NAME=VALUE'],
    ])
      expect(await runCli(['risk', data, '--where', filter])).toEqual({
        code: 1,
        stdout: '',
        stderr: expect.stringContaining(message),
      });
  });

  it('segments and audience add up to it', async () => {
    const [segments, audience] = await Promise.all([
      runCli(['segments', '--data', data, '--by', 'country']),
      runCli(['audience', '--data', data, '--top', '17']),
    ]);
    const risks = (await ranked()).map(({ risk }) => risk);
    expect(sumOf(parseCsv(segments.stdout).map((row) => +row.expected_leavers))).toBeCloseTo(sumOf(risks), 6);
    expect(segments.stderr).toContain('whose revenue is not known');
    expect(parseCsv(audience.stdout).map((row) => [row.top, +row.expected_leavers])).toEqual([
      ['17', expect.closeTo(sumOf(risks.slice(0, 17)), 6)],
    ]);
  });
});
