import { formatCount } from '../../support/format.js';
import type { BatchPlace } from '../config.js';
import { jsonOf, Problem } from '../problem.js';
import { isPlainObject, outOfText } from './nested.js';

/** As a multiple of a record's size limit. */
export const MAX_BATCH_SIZE = 8;
/** The same for what its records share, with the least that each weighs. */
const MAX_EXPANSION = 16;
const LEAST_RECORD_BYTES = 512;

/** Key by key, the record's own value wins. */
function over(shared: unknown, own: unknown): unknown {
  if (!isPlainObject(shared) || !isPlainObject(own)) return own ?? shared;
  const keys = [...new Set([...Object.keys(shared), ...Object.keys(own)])];
  const at = (object: Record<string, unknown>, key: string) => (Object.hasOwn(object, key) ? object[key] : undefined);
  return Object.fromEntries(keys.map((key) => [key, over(at(shared, key), at(own, key))]));
}

/** The elements of a batch, each with the keys that the body holds for all of them. */
export function recordsOf(
  body: Record<string, unknown>,
  elements: unknown[],
  { shared }: BatchPlace,
  maxRecordBytes: number,
): unknown[] | Problem {
  const common = Object.fromEntries(
    shared.filter((key) => Object.hasOwn(body, key)).map((key) => [key, outOfText(body[key])]),
  );
  if (elements.length * (jsonOf(common).length + LEAST_RECORD_BYTES) <= MAX_EXPANSION * maxRecordBytes)
    return elements.map((element) => (isPlainObject(element) ? over(common, element) : element));
  const size = `${formatCount(elements.length)} records, with what they share, are over ${MAX_EXPANSION} times`;
  return new Problem(
    'record_too_large',
    `the batch's ${size} the size limit. Raise --max-record-bytes if that is expected`,
  );
}
