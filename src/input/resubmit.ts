import { summedFields } from '../core/business/definitions.js';
import { rolesOfPage } from '../core/business/patterns.js';
import type { Entry, Event } from '../core/events/entry.js';
import type { Engine } from '../engine/engine.js';
import type { StoredLetter } from '../engine/records/dead-letters.js';
import type { DeadLetter } from '../engine/records/messages.js';
import type { InputConfig } from './config.js';
import type { EntryReader } from './entry-reader.js';

/** A letter that the engine refused holds the event as it was understood, which the field mapping would not read. */
function understoodEvent(raw: string, { definitions }: InputConfig): Event {
  const names = summedFields(definitions);
  const { summed = names, amounts, ...event } = JSON.parse(raw);
  // Formats 1 and 2 kept neither roles nor details.
  const defaults = { roles: rolesOfPage(definitions, event.page), details: null };
  const byName = names.map((name) => amounts[summed.indexOf(name)] ?? 0);
  return { ...defaults, ...event, amounts: byName, kind: 'event', offset: 0, line: 0 };
}

function entryOf(letter: DeadLetter, raw: string, reader: EntryReader): Entry {
  if (letter.reason === 'too_many_sessions' && raw === letter.raw) return understoodEvent(raw, reader.config);
  const bytes = Buffer.from(raw);
  return reader.forSource(letter.source).fromJson(bytes, 0, bytes.length, 0);
}

/**
 * Reads a dead letter again, from `raw` if it was mended. One that can be read now is applied and removed; repeating
 * that after a crash applies it once. Returns why it still cannot be used, or null.
 */
export async function resubmit(
  engine: Engine,
  reader: EntryReader,
  stored: StoredLetter,
  raw = stored.letter.raw,
): Promise<string | null> {
  const { letter } = stored;
  if (letter.reason === 'duplicate') return 'It is a copy of an event that was applied';
  if (letter.reason === 'alias_conflict' && raw === letter.raw) return letter.message;
  const entry = entryOf(letter, raw, reader);
  if (entry.kind === 'rejected') return entry.message;
  const key = `dead letter ${letter.id}`;
  const { rejections } = await engine.submit({
    entries: [entry],
    locate: () => letter.position,
    origin: letter.source,
    key,
    digest: key,
  });
  // If the engine refused it, a new letter has taken its place.
  await engine.deadLetters.remove(stored);
  return rejections[0]?.message ?? null;
}
