import { join } from 'node:path';

const folder = process.env.CHURNSTREAM_PUBLIC_DATA;
if (!folder) console.warn('Skipping tests on public data: set CHURNSTREAM_PUBLIC_DATA to the folder that holds it.');

export const hasPublicData = Boolean(folder);
export const publicData = (...path: string[]) => join(folder ?? '', ...path);
