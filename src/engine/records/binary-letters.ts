// A dead letter's `raw` is text. A binary message is kept in it percent-encoded, so that its own text stays readable.

const PREFIX = 'bytes:';
const NOT_PRINTABLE = /[^ -~]/;

const escaped = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
const unescaped = (written: string): string => String.fromCharCode(Number.parseInt(written.slice(1), 16));
const percentEncoded = (bytes: Buffer): string => bytes.toString('latin1').replace(/[^ -$&-~]/g, escaped);

export const rawOfBytes = (bytes: Buffer): string => PREFIX + percentEncoded(bytes);

/** Null when the letter holds text, or only the start of a message. */
export function bytesOfRaw(raw: string): Buffer | null {
  if (!raw.startsWith(PREFIX) || NOT_PRINTABLE.test(raw)) return null;
  return Buffer.from(raw.slice(PREFIX.length).replace(/%[\dA-F]{2}/gi, unescaped), 'latin1');
}

/** Whether a binary message has this text as a value: after its length in Protobuf, and after twice that in Avro. */
export function holdsText(raw: string, text: string): boolean {
  if (!raw.startsWith(PREFIX)) return false;
  const bytes = Buffer.from(text);
  return [bytes.length, 2 * bytes.length].some((length) => {
    const varint = length < 0x80 ? [length] : [(length & 0x7f) | 0x80, length >> 7];
    return raw.includes(percentEncoded(Buffer.concat([Buffer.from(varint), bytes])));
  });
}
