import { fitLogistic } from '../../logistic.js';
import { linearFamily } from './linear.js';

/** The live learner's fit, on a whole table at once. */
export const logistic = linearFamily({
  classWeighted: true,
  parameters: { l2: { tries: [1, 30, 1000], min: 1e-4, max: 1e9 } },
  solve: (data, { l2 }) => fitLogistic(data, { l2 }),
});
