import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { dryRunFiles } from '../../../src/input/files/dry-run.js';
import { configOf, T0 } from '../../input/support.js';
import { runCli } from '../../support/cli.js';
import { jsonLines } from '../../support/files.js';
import { hasPublicData, publicData } from '../../support/public-data.js';

const EXAMPLE = ['examples/fitness-app.jsonl', '--config', 'examples/fitness-app.yaml'];

describe('check', () => {
  it('shows how standard input would be read, and what is amiss', async () => {
    const log = jsonLines(
      ['Home', 'Skip', null].map((page) => ({ ts: T0, user_id: 1, page, level: 'gold', song: 'x' })),
    );
    const { code, stdout, stderr } = await runCli(['check', '-'], { input: gzipSync(log) });
    expect(code).toBe(0);
    expect(stdout).toMatch(/userId +user_id.*Not used: song.*Users: 1.*Skip +1 +unknown.*missing_field +1/s);
    expect(stderr).toMatch(/standard input line 3: page is empty.*--paid-levels.*"Skip" \(1\).*no cancellation page/s);
    expect(stderr).toContain('3 read: 2 applied, 0 anonymous, 1 rejected');
  });

  it('reads the example app with its config', async () => {
    const { stdout } = await runCli(['check', ...EXAMPLE, '--json']);
    expect(JSON.parse(stdout)).toMatchObject({
      ...{ read: 14, applied: 13, anonymous: 1, users: 3, cancelledUsers: 1, warnings: [], failure: null },
      fields: { userId: ['member.id'], minutes: ['workout.minutes'] },
    });
  });

  it('fails without that config, and names the keys that it found', async () => {
    const { code, stderr } = await runCli(['check', EXAMPLE[0]]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/No event could be used.*--fields.*"occurred_at"/);
  });

  it('refuses a record far larger than its heap', async () => {
    const input = `{"song":"${'x'.repeat(96 << 20)}"}\n${jsonLines([{ ts: T0, userId: 1, page: 'Home' }])}`;
    const { stderr } = await runCli(['check', '-'], { input, nodeFlags: ['--max-old-space-size=64'] });
    expect(stderr).toMatch(/record_too_large.*2 read: 1 applied/s);
  });
});

describe.runIf(hasPublicData)('public logs', () => {
  it.each([
    ['sparkify-68-users.ndjson', {}, { applied: 80_487, users: 68, cancelledUsers: 15 }],
    ['sparkify-7-users', {}, { applied: 6350, users: 7, cancelledUsers: 3 }],
    ['udacity/2018-11-05-events.json', {}, { read: 408, rejected: 0, sawCancellation: false }],
    ['udacity/2018-11-05-events.csv', {}, { rejected: 408, refusal: expect.stringContaining('spreadsheet') }],
    ['eventsim-topics/page_view_events', {}, { applied: 184, anonymous: 9 }],
    ['eventsim-topics/listen_events', {}, { rejections: { missing_field: { count: 163 } } }],
    [
      'eventsim-topics',
      { preset: 'eventsim' },
      { applied: 352, anonymous: 9, rejected: 0, warnings: [expect.stringContaining('count twice')] },
    ],
  ])('%s with %j', async (path, values, expected) => {
    expect(await dryRunFiles([publicData(path)], configOf(values))).toMatchObject(expected);
  });
});
