/** A number that the registry gave the schema, or the GUID that newer serialisers can write instead. */
export type SchemaId = number | string;

const [WITH_NUMBER, WITH_GUID] = [0, 1];
const [NUMBER_FRAME_BYTES, GUID_FRAME_BYTES] = [5, 17];

/** How many bytes at the start of a message name its schema: 0 if none do. No JSON text begins like a frame. */
export function frameLength(bytes: Buffer, start = 0, end = bytes.length): number {
  if (bytes[start] > WITH_GUID) return 0;
  const length = bytes[start] === WITH_NUMBER ? NUMBER_FRAME_BYTES : GUID_FRAME_BYTES;
  return end - start >= length ? length : 0;
}

export const uuidText = (bytes: Buffer): string =>
  bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

export const schemaIdOf = (message: Buffer): SchemaId =>
  message[0] === WITH_NUMBER ? message.readInt32BE(1) : uuidText(message.subarray(1, GUID_FRAME_BYTES));
