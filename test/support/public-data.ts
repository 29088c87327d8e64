import { join } from 'node:path';
import { hasOptional } from './needs.js';

const folder = process.env.CHURNSTREAM_PUBLIC_DATA;

export const hasPublicData = hasOptional(
  'The public data',
  !folder &&
    'It is not in the repository. Set CHURNSTREAM_PUBLIC_DATA to its folder, with the `cases` folder beside it.',
);
export const publicData = (...path: string[]) => join(folder ?? '', ...path);
