import protobuf from 'protobufjs';
import type { IDescriptorProto } from 'protobufjs/ext/descriptor.js';

/** protobufjs takes time by the square of a message's fields. One this large takes it a second or two. */
const MAX_FIELDS = 3000;

/** The fields or values of each outermost type, with those inside it. Each has one `=` outside its options. */
export function fieldCountsIn(text: string): number[] {
  const counts = [0];
  const tokens = protobuf.tokenize(text, false);
  let [braces, brackets] = [0, 0];
  for (let token = tokens.next(); token !== null; token = tokens.next()) {
    // What a string holds comes as one token between two quotes.
    if (token === '"' || token === "'") for (let i = 0; i < 2; i++) tokens.next();
    else if (token === '{' && braces++ === 0) counts.push(0);
    else if (token === '}') braces--;
    else if (token === '[' || token === ']') brackets += token === '[' ? 1 : -1;
    else if (token === '=' && brackets === 0) counts[counts.length - 1]++;
  }
  return counts;
}

export const fieldCountsOf = (messages: IDescriptorProto[] = []): number[] =>
  messages.flatMap(({ field, nestedType }) => [field?.length ?? 0, ...fieldCountsOf(nestedType)]);

/** It is told of each file before that is parsed, and throws once all of them together would take too long. */
export type SizeGuard = (fieldCounts: number[]) => void;

export function sizeGuard(): SizeGuard {
  let work = 0;
  return (fieldCounts) => {
    for (const count of fieldCounts) work += count ** 2;
    if (work > MAX_FIELDS ** 2) throw new Error(`its messages are larger than one of ${MAX_FIELDS} fields`);
  };
}
