export { ChurnstreamError, type ErrorCode } from './common/errors.js';
export type { Logger } from './common/logger.js';
export type { SparkifyEvent } from './input/event-schema.js';
export { type Churnstream, type ChurnstreamOptions, type IngestResult, openChurnstream } from './runtime/library.js';
export type { ModelReport } from './views/model-report.js';
export type { Ranking } from './views/ranking.js';
export type { UserView } from './views/user.js';
