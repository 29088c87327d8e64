import type { FamilyName } from '../names.js';
import { boost } from './boost.js';
import type { Family } from './family.js';
import { forest } from './forest.js';
import { logistic } from './logistic.js';
import { logisticPlain } from './logistic-plain.js';
import { majority } from './majority.js';
import { mlp } from './mlp.js';
import { svm } from './svm.js';
import { tree } from './tree.js';

export const FAMILIES: Record<FamilyName, Family> = {
  majority,
  logistic,
  'logistic-plain': logisticPlain,
  tree,
  forest,
  boost,
  mlp,
  svm,
};
