import { expect, it } from 'vitest';
import { penaltiesOf } from '../../../src/core/model/online/memory.js';
import { logEvidenceOf } from '../../../src/core/model/quadratic.js';

it('gives the evidence that integrating over the prior gives', () => {
  const [precision, step] = [2, 0.001];
  let integral = 0;
  for (let w = -10; w < 10; w += step) {
    integral += step * Math.exp(3 * w - (5 * w * w) / 2 - (precision * w * w) / 2) * Math.sqrt(precision / 2 / Math.PI);
  }
  expect(logEvidenceOf({ curvature: [5], pull: [3] }, [precision])).toBeCloseTo(Math.log(integral), 6);
});

it('holds back a telling input less than a silent one, and all alike without data', () => {
  const [telling, silent] = penaltiesOf({ curvature: [100, 0, 100], pull: [-50, 1] }, [1, 1]);
  expect(telling).toBeLessThan(1);
  expect(silent).toBeGreaterThan(2);
  expect(penaltiesOf({ curvature: [0, 0, 0], pull: [0, 0] }, [1, 3])).toEqual([1, 3]);
});
