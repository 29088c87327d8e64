export {
  type Churnstream,
  type ChurnstreamOptions,
  type IngestResult,
  openChurnstream,
} from './app/library/library.js';
export type { ModelReport } from './engine/queries/model-report.js';
export type { Ranking } from './engine/queries/ranking.js';
export type { UserView } from './engine/queries/user.js';
export type { SparkifyEvent } from './input/mapping/event-schema.js';
export { ChurnstreamError, type ErrorCode } from './support/errors.js';
export type { Logger } from './support/logger.js';
