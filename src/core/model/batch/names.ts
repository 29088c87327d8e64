export const FAMILY_NAMES = [
  'majority',
  'logistic',
  'logistic-plain',
  'tree',
  'forest',
  'boost',
  'mlp',
  'svm',
] as const;
export type FamilyName = (typeof FAMILY_NAMES)[number];

/** The families, and the stack that is made of them. */
export const MODEL_NAMES = [...FAMILY_NAMES, 'stack'] as const;
export type ModelName = (typeof MODEL_NAMES)[number];
