import type { Target } from '../../core/business/targets.js';
import { compareMembers } from '../../store/store.js';
import { type Outputs, thresholdOf } from '../records/outputs.js';
import { placeOf } from '../records/rank-members.js';
import type { LoadedUser } from './shard-edit.js';

/**
 * Whether a user should have an alert. With a threshold of 0.10 and a reset of 0.8, the risks 0.11, 0.09, 0.12, 0.07
 * raise one and clear it once. With a capacity of 200, it is raised at place 200 and cleared after place 250.
 */
export function alertStateOf(
  outputs: Outputs,
  revision: number,
  { userId, record }: LoadedUser,
  target: Target,
): { raised: boolean; threshold: number } {
  const { rules, cutoffs } = outputs;
  const [risk, wasRaised] = [record.risks[target], record.alerted[target]];
  const threshold = thresholdOf(outputs, target);
  if (risk === null) return { raised: false, threshold };
  if (!rules.alertTop) return { raised: risk >= threshold * (wasRaised ? rules.alertReset : 1), threshold };
  // Places are known only once everybody has been ranked by the same models.
  if (cutoffs?.revision !== revision) return { raised: wasRaised, threshold };
  const last = cutoffs.targets[target][wasRaised ? 'keepUpTo' : 'raiseUpTo'];
  return { raised: last === null || compareMembers(placeOf(userId, risk), last) <= 0, threshold };
}
