import type { Feature } from '../../../core/features/catalog.js';
import type { Overview } from '../../../engine/queries/overview.js';
import type { WorkerStatus } from '../../../engine/queries/pipeline-status.js';
import type { VersionInfo } from '../../../engine/records/versions.js';

export type OverviewReply = Overview & { simulated: boolean; pipeline: WorkerStatus };

export interface FeaturesReply {
  features: Omit<Feature, 'read'>[];
}

export interface VersionsReply {
  versions: VersionInfo[];
}
