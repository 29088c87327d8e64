import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { runCli } from '../../support/cli.js';
import { tempDir, tempFile } from '../../support/files.js';

const LOG = `when,customer_id,action,amount
2024-03-01T10:00:00Z,c1,order_placed,12.5
2024-03-02T10:00:00Z,c2,order_placed,8
2024-03-03T10:00:00Z,c1,plan_cancelled,
`;

describe('init', () => {
  it('writes a config that the next command accepts', async () => {
    const [log, out] = [tempFile('my log.csv', LOG), join(tempDir(), 'app.yaml')];
    const { code, stdout, stderr } = await runCli(['init', log, '--out', out]);
    expect([code, stdout]).toEqual([0, '']);
    expect(stderr).toContain(`Next: churnstream check '${log}' --config ${out}`);
    const check = await runCli(['check', log, '--config', out, '--json']);
    expect(JSON.parse(check.stdout)).toMatchObject({ applied: 3, users: 2, cancelledUsers: 1 });
  });

  it('reads standard input, and keeps its remarks off standard output', async () => {
    const { stdout, stderr } = await runCli(['init', '-', '--decimal-mark', 'point'], { input: `${LOG}"broken\n` });
    expect(parse(stdout)).toMatchObject({ churnEvents: ['plan_cancelled'], decimalMark: 'point' });
    expect(stderr).toMatch(/Skipped 1 broken record.*user has left: plan_cancelled.*churnstream check - --config/s);
  });

  it('never overwrites', async () => {
    const out = tempFile('app.yaml', 'mine');
    const { code, stderr } = await runCli(['init', '-', '--out', out], { input: LOG });
    expect([code, readFileSync(out, 'utf8')]).toEqual([1, 'mine']);
    expect(stderr).toContain('never overwrites');
  });

  it('fails when there is nothing to look at', async () => {
    const { code, stdout, stderr } = await runCli(['init', '-'], { input: '' });
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toContain('Found no records in standard input');
  });
});
