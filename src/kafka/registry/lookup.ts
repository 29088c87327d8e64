import { z } from 'zod';
import { quoted, type SchemaTexts, Unreadable } from './decoding.js';
import type { SchemaId } from './frames.js';
import { getJson, registryFailure } from './http.js';
import type { RegistryAccess } from './settings.js';

const MAX_REFERENCES = 200;
const MAX_CHARACTERS = 4 << 20;

const schemaReply = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ name: z.string(), subject: z.string(), version: z.int() })).nullish(),
});
/** The registry's codes for no such subject, version and schema. A wrong path or a proxy gives a bare 404. */
const absenceReply = z.object({ error_code: z.literal([40401, 40402, 40403]) });

export interface RegisteredSchema extends SchemaTexts {
  type: string;
  characters: number;
}

/** Null when the registry itself says that there is none. */
async function getSchema(access: RegistryAccess, path: string): Promise<z.infer<typeof schemaReply> | null> {
  const { found, body } = await getJson(access, path);
  const reply = schemaReply.safeParse(body);
  if (found && reply.success) return reply.data;
  if (!found && absenceReply.safeParse(body).success) return null;
  // A registry from before GUIDs lacks their route. One stray message must not hold its partition for ever.
  const predatesGuids = !found && path.startsWith('/schemas/guids/');
  if (predatesGuids && Array.isArray((await getJson(access, '/schemas/types')).body)) return null;
  const what = `does not answer like one (HTTP ${found ? 200 : 404}). Check the address and path in --schema-registry`;
  throw registryFailure(access, what);
}

/** A schema with all its references. Throws `Unreadable` if it cannot be had, and another error if it may be later. */
export async function lookUp(access: RegistryAccess, id: SchemaId): Promise<RegisteredSchema> {
  const path = `/schemas/${typeof id === 'number' ? 'ids' : 'guids'}/${id}`;
  const main = typeof id === 'number' && id < 0 ? null : await getSchema(access, path);
  const lacks = (what: string): Unreadable =>
    new Unreadable('unknown_schema', `the Schema Registry at ${access.url} has no ${what}`);
  if (!main) throw lacks(`schema ${id}. Check that it is the registry that the producer uses`);

  const references = new Map<string, string>();
  let characters = main.schema.length;
  const wanted = main.references ?? [];
  for (const { name, subject, version } of wanted) {
    if (references.has(name)) continue;
    // A schema stays in use after the version that it refers to has been deleted.
    const subjectPath = `/subjects/${encodeURIComponent(subject.toWellFormed())}/versions/${version}?deleted=true`;
    const referred = await getSchema(access, subjectPath);
    if (!referred) throw lacks(`version ${version} of ${quoted(subject)}, which schema ${id} refers to`);
    references.set(name, referred.schema);
    characters += referred.schema.length;
    const further = referred.references ?? [];
    if (Math.max(references.size, further.length) > MAX_REFERENCES || characters > MAX_CHARACTERS) {
      const limits = `${MAX_REFERENCES} references or ${MAX_CHARACTERS >> 20} MB`;
      throw new Unreadable('invalid_message', `schema ${id} has more than ${limits}`);
    }
    wanted.push(...further);
  }
  return { type: main.schemaType ?? 'AVRO', main: main.schema, references, characters };
}
