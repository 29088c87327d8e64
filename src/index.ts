export {
  type Churnstream,
  type ChurnstreamOptions,
  type IngestResult,
  openChurnstream,
} from './app/library/library.js';
export type { ModelReport, Ranking, UserView } from './app/library/replies.js';
export type { SparkifyEvent } from './input/mapping/event-schema.js';
export { ChurnstreamError, type ErrorCode } from './support/errors.js';
export type { Logger } from './support/logger.js';
