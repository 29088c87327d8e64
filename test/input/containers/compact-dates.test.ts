import { describe, expect, it } from 'vitest';
import { TimeReader } from '../../../src/input/mapping/times.js';

const read = (value: unknown) => new TimeReader(undefined, 'Europe/Berlin').read('ts', value);

describe('compact dates', () => {
  it.each([
    ['2024-02-29T23:00:00Z', [20240301, '20240301', 20240301n, ' 20240301.0']],
    ['2024-03-01T11:30:00Z', [202403011230, '202403011230', '20240301T1230', '20240301 12:30']],
    ['2024-03-01T11:30:45Z', [20240301123045, 20240301123045n, '20240301-123045', '20240301113045Z']],
    ['2024-03-01T11:30:45.123Z', ['20240301123045123', 20240301123045123n, '20240301T113045.123Z']],
  ])('are local times: %s', (time, spellings) => {
    expect(spellings.map(read)).toEqual(spellings.map(() => Date.parse(time)));
  });

  it('leave alone the epochs that look like them', () => {
    expect(
      [1990030112, '999912311200', 1709294400].map((epoch) => new TimeReader().read('ts', epoch, Infinity)),
    ).toEqual([1990030112000, 999912311200, 1709294400000]);
  });

  it.each([20240230, '20241301', 202403012500, 19000101])('reject %s', (value) => {
    expect(read(value).reason).toBe('invalid_timestamp');
  });
});
