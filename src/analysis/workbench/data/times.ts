import type { DateOrder } from '../../../input/config.js';
import { TimeReader } from '../../../input/mapping/times.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { type Frame, requireColumn } from './frame.js';

/** The columns by which an export of `backtest --table` is known. */
export const TIME_COLUMN = 'observed_at';
export const USER_COLUMN = 'user_id';

/** Each row's time, in milliseconds since 1970. */
export function readTimes(frame: Frame, column: string, dateOrder?: DateOrder): number[] {
  const { name, cells } = requireColumn(frame, column, "gives each row's time");
  const reader = new TimeReader(dateOrder);
  return cells.map((cell, row) => {
    const time = reader.read(name, cell);
    if (typeof time === 'number') return time;
    throw new ChurnstreamError('bad_input', `${frame.name} line ${frame.lines[row]}: ${time.message}`);
  });
}
