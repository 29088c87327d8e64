import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { runCli } from '../../support/cli.js';
import { at } from '../../support/events.js';
import { jsonLines, parseCsv, tempDir, tempFile } from '../../support/files.js';
import { runInProcess } from '../../support/in-process.js';
import { hasPublicData, publicData } from '../../support/public-data.js';

const COUNTS = {
  events: 'count_items',
  songs: 'next_song_count',
  ads: 'advert_count',
  thumbs_up: 'thumbs_up_count',
  thumbs_down: 'thumbs_down_count',
  churned: 'churn',
  playlist_adds: 'add_playlist_count',
  friends_added: 'add_friend_count',
  errors: 'error_count',
  home_visits: 'home_count',
  help_visits: 'help_count',
  settings_visits: 'settings_count',
  upgrade_visits: 'upgrade_count',
  downgrade_visits: 'downgrade_count',
  downgrades_submitted: 'submit_downgrade_count',
};
const FROM_ALL_FIELDS = {
  sessions: 'session_count',
  avg_session_hours: 'avg_session_length_hours',
  listening_seconds: 'sum_length',
  songs_per_session: 'avg_songs_session',
  actions_per_session: 'avg_items_session',
  ever_paid: 'paid',
};

describe.skipIf(!hasPublicData)('features of the public logs', () => {
  it.each([
    ['sparkify-68-users.ndjson', 68, COUNTS],
    ['sparkify-7-users', 7, { ...COUNTS, ...FROM_ALL_FIELDS }],
  ])("%s equal a third party's", async (name, users, columns) => {
    const theirs = parseCsv(readFileSync(publicData('sparkify-mini-expected.csv'), 'utf8'));
    const ours = parseCsv((await runInProcess(['features', publicData(name)])).stdout);
    expect(ours).toHaveLength(users);
    for (const row of ours) {
      const expected = theirs.find(({ userId }) => userId === row.user_id) as Record<string, string>;
      for (const [column, theirColumn] of Object.entries(columns)) {
        expect(Number(row[column]), `${column} of ${row.user_id}`).toBeCloseTo(Number(expected[theirColumn]), 5);
      }
    }
  });
});

describe('features', () => {
  const records = [
    { ts: at(0, 1), userId: '=1+1', page: 'NextSong' },
    { ts: at(0, 2), userId: '10', page: 'NextSong' },
    { ts: at(1, 1), userId: '9', page: 'Home' },
    { ts: at(1, 3), userId: '10', page: 'Cancellation Confirmation' },
  ];
  const log = tempFile('log.json', jsonLines(records));

  it('orders ids, keeps a formula as text, and ends with the counts', async () => {
    const { stdout, stderr } = await runCli(['features', log]);
    expect(parseCsv(stdout).map(({ user_id, churned }) => [user_id, churned])).toEqual([
      ['9', '0'],
      ['10', '1'],
      ["'=1+1", '0'],
    ]);
    expect(stderr).toContain('4 read: 4 applied, 0 anonymous, 0 rejected');
  });

  it('at a past time depend on nothing after it, from a file or a store', async () => {
    const data = tempDir();
    await runInProcess(['ingest', log, '--data', data]);
    const asOf = ['--as-of', '2018-10-02'];
    const cut = await runCli(['features', '-', ...asOf], { input: jsonLines(records.slice(0, 2)) });
    expect(parseCsv(cut.stdout)).toMatchObject([{ user_id: '10', churned: '0', events: '1' }, {}]);
    expect((await runInProcess(['features', log, ...asOf])).stdout).toBe(cut.stdout);
    expect((await runInProcess(['features', '--data', data, ...asOf])).stdout).toBe(cut.stdout);
    const inexact = await runInProcess(['features', '--data', data, '--as-of', '2018-10-01T01:30:00Z']);
    expect(inexact).toMatchObject({ code: 1, stderr: expect.stringContaining('UTC midnight') });
  });

  it('age with --as-of, even into the future', async () => {
    const [row] = parseCsv((await runInProcess(['features', log, '--as-of', '2100-01-01'])).stdout);
    expect(row).toMatchObject({ events: '1', events_7d: '0', events_30d: '0' });
  });

  it('name the cause of a bad time or a missing store', async () => {
    expect(await runInProcess(['features', log, '--as-of', 'soon'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/--as-of.*"soon"/),
    });
    expect(await runCli(['features'], { cwd: tempDir() })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('holds no churnstream state'),
    });
  });
});
