import { destination, pino, stdTimeFunctions } from 'pino';

/** JSON lines on standard error, written at once so that both threads can share it and a crash loses none. */
export function createLogger(level: string) {
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters },
    destination({ fd: 2, sync: true }),
  );
}
