type LogMethod = (details: object, message: string) => void;

/** The part of pino's interface that the pipeline uses, so that an embedding app can pass its own. */
export interface Logger {
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}

export const silentLogger: Logger = { info() {}, warn() {}, error() {} };
