import type { Feature } from '../../../features/catalog.js';
import type { PipelineStatus } from '../../../pipeline/status.js';
import type { VersionInfo } from '../../../scoring/records.js';
import type { Overview } from '../../../views/overview.js';

export type OverviewReply = Overview & { simulated: boolean; pipeline: PipelineStatus };

export interface FeaturesReply {
  features: Omit<Feature, 'read'>[];
}

export interface VersionsReply {
  versions: VersionInfo[];
}
