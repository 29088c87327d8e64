import { createHash } from 'node:crypto';
import { z } from 'zod';
import { perTarget, TARGETS, type Target } from '../../core/business/targets.js';
import type { Tree } from '../../core/model/batch/trees/tree.js';
import type { LogisticModel } from '../../core/model/online/model.js';
import { fromBytes, readJson, toBytes } from '../../store/json.js';
import { type Change, CONTROL, type Store } from '../../store/store.js';
import { timeSchema } from './messages.js';

export const versionInfoSchema = z.object({
  version: z.int(),
  kind: z.enum(['logistic', 'workbench']),
  origin: z.enum(['learned', 'imported']),
  createdAt: timeSchema,
  cohort: z.iso.date().nullable().describe('The last day of observations it learned from'),
});
export type VersionInfo = z.infer<typeof versionInfoSchema>;

type Body<Model> = ({ kind: 'logistic' } & Record<Target, Model | null>) | { kind: 'workbench'; saved: unknown };
export type VersionBody = Body<LogisticModel>;

/** A week of versions share their trees, so those are stored once, under their hash. */
type StoredModel = Omit<LogisticModel, 'treeInput'> & { treeInput?: { weight: number; key: string } };

function putTrees(change: Change, { treeInput, ...model }: LogisticModel): StoredModel {
  if (!treeInput) return model;
  const bytes = toBytes(treeInput.trees);
  const key = `trees:${createHash('sha256').update(bytes).digest('hex')}`;
  change.put('models', key, bytes);
  return { ...model, treeInput: { weight: treeInput.weight, key } };
}

async function withTrees(store: Store, { treeInput, ...model }: StoredModel): Promise<LogisticModel> {
  if (!treeInput) return model;
  const { value: trees } = await readJson<Tree[]>(store, CONTROL, 'models', treeInput.key);
  if (!trees) throw new Error(`A model's ${treeInput.key} is missing from ${store.name}`);
  return { ...model, treeInput: { weight: treeInput.weight, trees } };
}

export function putVersion(change: Change, info: VersionInfo, body: VersionBody): Change {
  const stored: Body<StoredModel> =
    body.kind === 'logistic'
      ? { ...body, ...perTarget((target) => body[target] && putTrees(change, body[target])) }
      : body;
  return change
    .put('models', `info:${info.version}`, toBytes(info))
    .put('models', `body:${info.version}`, toBytes(stored));
}

export async function readVersionInfos(store: Store, versions: number[]): Promise<VersionInfo[]> {
  const values = await store.read(
    CONTROL,
    'models',
    versions.map((version) => `info:${version}`),
  );
  return values.flatMap((bytes) => fromBytes<VersionInfo>(bytes) ?? []);
}

export async function readVersionBody(store: Store, version: number | null): Promise<VersionBody | null> {
  if (version === null) return null;
  const { value: body } = await readJson<Body<StoredModel>>(store, CONTROL, 'models', `body:${version}`);
  if (body?.kind !== 'logistic') return body;
  const models = await Promise.all(TARGETS.map((target) => body[target] && withTrees(store, body[target])));
  return { kind: 'logistic', ...perTarget((target) => models[TARGETS.indexOf(target)]) };
}
