import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { SPARKIFY } from '../../../src/core/business/sparkify.js';
import { rocAuc } from '../../../src/core/evaluation/ranking.js';
import { featuresOf } from '../../../src/core/features/catalog.js';
import { DAY_MS, isoTime } from '../../../src/support/time.js';
import { runCli } from '../../support/cli.js';
import { Driver } from '../../support/driver.js';
import { at, CANCELLED } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { hasPublicData, publicData } from '../../support/public-data.js';

const log = Array.from(simulate({ users: 120, days: 36, seed: 101 }), (record) => {
  const { ts, userId, sessionId, page, level, registration, length } = record;
  return { ts, userId, sessionId, page, level, registration, length };
}).filter(({ userId }) => userId);

async function backtest(records: object[], ...flags: string[]) {
  const [predictions, table] = ['predictions.csv', 'table.csv'].map((name) => join(tempDir(), name));
  const input = tempFile('log.jsonl', jsonLines(records));
  const run = await runCli(['backtest', input, '--predictions', predictions, '--table', table, ...flags]);
  const read = (path: string) => parseCsv(readFileSync(path, 'utf8'));
  return { ...run, predictions: read(predictions), table: read(table) };
}

describe('a simulated log', () => {
  const [modelPath, reportPath] = ['model.json', 'report.html'].map((name) => join(tempDir(), name));
  let whole: Awaited<ReturnType<typeof backtest>>;
  beforeAll(async () => {
    whole = await backtest(log, '--json', '--whole-history', '--save', modelPath, '--report', reportPath);
    expect(whole.code, whole.stderr).toBe(0);
  });

  it('has a row for every user seen and not cancelled before each midnight, labelled once the horizon ends', () => {
    const firstSeen = new Map(log.toReversed().map(({ userId, ts }) => [userId, ts]));
    const cancelled = new Map(log.filter(({ page }) => page === CANCELLED).map(({ userId, ts }) => [userId, ts]));
    const expected = [];
    for (let midnight = at(1); midnight <= log.at(-1).ts; midnight += DAY_MS) {
      for (const userId of [...firstSeen.keys()].sort()) {
        const [cancelledAt, end] = [cancelled.get(userId) ?? Infinity, midnight + 7 * DAY_MS];
        if (firstSeen.get(userId) >= midnight || cancelledAt < midnight) continue;
        expected.push([userId, isoTime(midnight), end > log.at(-1).ts ? '' : `${+(cancelledAt < end)}`].join());
      }
    }
    expect(whole.predictions.map((row) => [row.user_id, row.observed_at, row.label].join())).toEqual(expected);
    expect(whole.predictions[0].risk).toBe('');
  });

  it('reports the figures of its own predictions, within their intervals', () => {
    const { churn, wholeHistory } = JSON.parse(whole.stdout);
    const judged = whole.predictions.filter(({ risk, label }) => risk && label);
    const exact = rocAuc(
      judged.map(({ risk }) => +risk),
      judged.map(({ label }) => +label),
    );
    expect(churn.quality.observations).toBe(judged.length);
    expect(churn.quality.rocAuc).toBeCloseTo(exact, 2);
    expect(churn.intervals.rocAuc[0]).toBeLessThan(exact - 0.02);
    expect(churn.intervals.rocAuc[1]).toBeGreaterThan(exact + 0.02);
    expect(churn.baseline.observations).toBe(judged.length);
    expect(churn.caution).toMatch(/figures are rough/);
    expect(wholeHistory.rocAuc).toBeGreaterThan(0.7);
  });

  it('says what the riskiest of each day would have reached', () => {
    const judged = whole.predictions.filter(({ risk, label }) => risk && label);
    let reached = 0;
    for (const day of new Set(judged.map(({ observed_at }) => observed_at))) {
      const rows = judged.filter(({ observed_at }) => observed_at === day).sort((a, b) => +b.risk - +a.risk);
      reached += rows.slice(0, Math.round(0.2 * rows.length)).filter(({ label }) => +label).length;
    }
    const { reach, quality } = JSON.parse(whole.stdout).churn;
    expect(reach.map(({ share }) => share)).toEqual([0.01, 0.05, 0.1, 0.2]);
    // Risks that agree to two digits count as tied.
    expect(Math.abs(reach[3].recall * quality.positives - reached)).toBeLessThan(1.5);
  });

  it('counts churn by behaviour from every seventh day of its own table', () => {
    const { midnights, behaviours } = JSON.parse(whole.stdout).retention.byBehaviour;
    expect(midnights).toEqual(['2018-10-08', '2018-10-15', '2018-10-22', '2018-10-29']);
    const rows = whole.table.filter(({ observed_at }) => midnights.includes(observed_at.slice(0, 10)));
    const { levels } = behaviours.find(({ name }) => name === 'songs');
    expect(levels).toHaveLength(5);
    for (const { from, to, observations, left } of levels) {
      const inLevel = rows.filter(({ songs_7d }) => from <= +songs_7d && +songs_7d <= to);
      expect([observations, left]).toEqual([inLevel.length, inLevel.filter(({ label }) => +label).length]);
    }
  });

  it('exports every feature for each labelled observation', () => {
    const names = featuresOf(SPARKIFY).map(({ name }) => name);
    expect(Object.keys(whole.table[0])).toEqual(['user_id', 'observed_at', ...names, 'label']);
    expect(whole.table.map(({ label }) => label)).toEqual(whole.predictions.map(({ label }) => label).filter(Boolean));
    const { user_id, observed_at, songs } = whole.table.at(-1);
    const played = log.filter((e) => e.userId === user_id && e.page === 'NextSong' && e.ts < Date.parse(observed_at));
    expect(+songs).toBe(played.length);
  });

  it('changes no earlier risk or exported row when the future is cut off', async () => {
    const cut = await backtest(
      log.filter(({ ts }) => ts < at(29, 13)),
      '--alert-top',
      '100%',
    );
    expect(cut.stdout).toMatch(/Recall in the top 100% +100\.0% .* 100\.0%\n/);
    const withoutLabels = (rows: Record<string, string>[]) => rows.map(({ label: _, ...row }) => row);
    expect(cut.predictions.filter(({ risk }) => risk).length).toBeGreaterThan(300);
    expect(withoutLabels(cut.predictions)).toEqual(withoutLabels(whole.predictions.slice(0, cut.predictions.length)));
    expect(cut.table.length).toBeGreaterThan(1000);
    expect(cut.table).toEqual(whole.table.slice(0, cut.table.length));
  });

  it('changes no risk or exported row when visits to the Cancel page are added', async () => {
    const visits = log
      .filter((_, i) => i % 100 === 0)
      .map((e) => ({ ...e, page: 'Cancel', ts: Math.min(log.at(-1).ts, e.ts + DAY_MS / 2) }));
    const noisy = await backtest([...log, ...visits], '--alert-threshold', '0.9');
    expect(noisy.predictions).toEqual(whole.predictions);
    expect(noisy.table).toEqual(whole.table);
    expect(noisy.stdout).toMatch(/ROC-AUC +0\.\d{3} +0\.\d{3} to [01]\.\d{3} +0\.500/);
    expect(noisy.stdout).toMatch(/Recall at risk 0\.9 +0\.0% +0\.0% to [1-9]/);
    expect(noisy.stdout).toMatch(/catch under a twentieth of the leavers[\s\S]*--alert-top/);
  });

  it('saves a model that gives a new stream a warm start', async () => {
    const { engine } = await Driver.open();
    await engine.models.import(JSON.parse(readFileSync(modelPath, 'utf8')));
    expect(engine.context.scorers.current.models.churn).not.toBeNull();
  });

  it('draws its plots in one page that fetches nothing', () => {
    const page = readFileSync(reportPath, 'utf8');
    expect(page.match(/<svg/g).length).toBeGreaterThanOrEqual(4);
    expect(page).not.toMatch(/<script|<link|NaN/);
    expect(page).toMatch(/Choosing how many to contact[\s\S]*Monthly churn[\s\S]*by level[\s\S]*Churn by behaviour/);
  });
});

it('explains a log that is too short, and saves no model from it', async () => {
  const save = join(tempDir(), 'model.json');
  const { code, stdout, stderr, predictions } = await backtest(
    log.filter(({ ts }) => ts < at(3)),
    '--save',
    save,
  );
  expect(stdout).toMatch(/Too little data: .* 2 midnights, and a backtest needs at least 15/);
  expect(new Set(predictions.map(({ risk, label }) => risk + label))).toEqual(new Set(['']));
  expect([code, existsSync(save)]).toEqual([1, false]);
  expect(stderr).toMatch(/too small to learn/);
});

it('leaves an earlier result alone when the log cannot be read', async () => {
  const earlier = tempFile('predictions.csv', 'kept');
  const { code } = await runCli(['backtest', join(tempDir(), 'missing.json'), '--predictions', earlier]);
  expect([code, readFileSync(earlier, 'utf8')]).toEqual([1, 'kept']);
});

it.skipIf(!hasPublicData)('learns a model with moderate risks from the 68-user log', async () => {
  const { stdout } = await runCli(['backtest', publicData('sparkify-68-users.ndjson'), '--predictions', '-']);
  const risks = parseCsv(stdout).flatMap(({ risk }) => (risk ? +risk : []));
  expect(risks.length).toBeGreaterThan(1000);
  expect(Math.min(...risks)).toBeGreaterThan(0.001);
  expect(Math.max(...risks)).toBeLessThan(0.5);
});
