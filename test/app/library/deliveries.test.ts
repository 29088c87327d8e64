import { describe, expect, it } from 'vitest';
import { feedByDay, meanRiskOf, PIPELINES } from '../../../bench/labels/deliveries.js';
import { openChurnstream } from '../../../src/index.js';
import { business } from '../../support/business.js';
import { START } from '../../support/events.js';
import { tempDir } from '../../support/files.js';

// Large enough to tell: with blind days and lateness ignored, the ratios for an outage or a long delay are 0.5 to 0.76.
const log = business({ users: 400, days: 60, seed: 1, hazardOn: () => 0.015 });

async function finalMeanRisk(pipeline: object) {
  const churn = await openChurnstream({ data: tempDir(), shards: 2, modelShape: 'linear' });
  await feedByDay(churn, log, START, pipeline);
  return meanRiskOf(churn).finally(churn.close);
}

describe('the final mean risk is that of the same business delivered on time', () => {
  let onTime: Promise<number> | undefined;
  it.each(Object.entries(PIPELINES))('%s', async (_name, pipeline) => {
    onTime ??= finalMeanRisk({});
    const ratio = (await finalMeanRisk(pipeline)) / (await onTime);
    expect(ratio).toBeGreaterThan(0.8);
    expect(ratio).toBeLessThan(1.25);
  });
});
