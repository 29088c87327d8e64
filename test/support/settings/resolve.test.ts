import { describe, expect, it } from 'vitest';
import { readConfigFile } from '../../../src/app/cli/config-file.js';
import { storeSettings } from '../../../src/store/settings.js';
import { refuseUnknownKeys, resolveSettings } from '../../../src/support/settings/resolve.js';
import { durationMs, integer, onOff, wholeDays } from '../../../src/support/settings/setting.js';
import { tempFile } from '../files.js';

const group = {
  sessionGap: { schema: durationMs, default: '30m', help: '' },
  horizon: { schema: wholeDays, default: '7d', help: '' },
  quiet: { schema: onOff, default: false, help: '' },
  pin: { schema: integer(0).optional(), secret: true, help: '' },
};
const fileWith = (content: string | Buffer) => readConfigFile(tempFile('config.yaml', content));

describe('a setting', () => {
  it('comes from its flag, else its variable, else the file, else its default', () => {
    const [flags, env, file] = [{ sessionGap: '1s' }, { CHURNSTREAM_SESSION_GAP: '2s' }, fileWith('sessionGap: 3s')];
    const sources = [{ flags, env, file }, { env, file }, { file }, {}];
    expect(sources.map((source) => resolveSettings(group, source).sessionGap)).toEqual([1000, 2000, 3000, 1_800_000]);
  });

  it('gives way to a rival from a higher source', () => {
    const sources = { flags: { data: 'here' }, env: { CHURNSTREAM_REDIS: 'redis://127.0.0.1' } };
    expect(resolveSettings(storeSettings, sources)).toMatchObject({ data: 'here', redis: undefined });
  });

  it('may be written in the usual ways', () => {
    for (const horizon of ['14d', '336h', '14', 14])
      expect(resolveSettings(group, { flags: { horizon } }).horizon).toBe(14);
    expect(resolveSettings(group, { env: { CHURNSTREAM_QUIET: 'yes' } }).quiet).toBe(true);
    for (const encoding of ['utf8', 'utf16le'] as const) {
      expect(resolveSettings(group, { file: fileWith(Buffer.from('\ufeff{"quiet": true}', encoding)) }).quiet).toBe(
        true,
      );
    }
    expect(resolveSettings(group, { file: fileWith('# Old line ends\rquiet: true\r') }).quiet).toBe(true);
  });

  it('that is wrong is named with its place and what was expected, but a secret is not repeated', () => {
    expect(() => resolveSettings(group, { flags: { horizon: '36h' } })).toThrow(
      '--horizon: expected whole days, from 1d to 3650d, got "36h"',
    );
    expect(() => resolveSettings(group, { file: fileWith('sessionGap: 30') })).toThrow(
      /config.yaml: sessionGap: expected a duration/,
    );
    expect(() => resolveSettings(group, { env: { CHURNSTREAM_PIN: 'hunter2' } })).toThrow(
      /^CHURNSTREAM_PIN: (?!.*hunter2)/,
    );
    expect(() => refuseUnknownKeys('config.yaml', { session_gap: '1h' }, Object.keys(group))).toThrow(
      'session_gap is not a setting. Did you mean sessionGap?',
    );
    expect(() => fileWith('pin: [hunter2')).toThrow(/^Cannot read the config file (?!.*hunter2)/s);
  });
});
