export {
  type Churnstream,
  type ChurnstreamOptions,
  type IngestResult,
  openChurnstream,
} from './app/library/library.js';
export type { ModelReport, Ranking, UserView } from './app/library/replies.js';
export type { Retention } from './core/retention/schema.js';
export type { Campaign, CampaignPlan } from './engine/campaigns/replies.js';
export type { Audience } from './engine/queries/audience.js';
export type { Segments } from './engine/queries/segments.js';
export type { SparkifyEvent } from './input/mapping/event-schema.js';
export { ChurnstreamError, type ErrorCode } from './support/errors.js';
export type { Logger } from './support/logger.js';
