// Left to itself, a socket allocates a buffer for each read and kafkajs another for the whole reply. At hundreds of
// megabytes a second, that makes V8 collect its whole heap several times a second.
const SIZE_BYTES = 4;
const MAX_REPLY_BYTES = 1 << 29;
const RECYCLED_FROM_BYTES = 1 << 18;
const MAX_SPARES = 4;

const lent = new WeakSet<ArrayBufferLike>();
const spares: ArrayBufferLike[] = [];

function allocate(bytes: number): Buffer {
  if (bytes < RECYCLED_FROM_BYTES) return Buffer.allocUnsafe(bytes);
  const spare = spares.pop();
  const memory =
    spare && spare.byteLength >= bytes ? spare : Buffer.allocUnsafeSlow(2 ** Math.ceil(Math.log2(bytes))).buffer;
  lent.add(memory);
  return Buffer.from(memory, 0, bytes);
}

/** Says that nothing will read the reply that these bytes are part of again, so its memory can take another. */
export function recycle({ buffer }: Buffer): void {
  if (lent.delete(buffer) && spares.length < MAX_SPARES) spares.push(buffer);
}

/** A socket's `onread` option that reads each reply, with its size in front, straight into one buffer. */
export function replyReader(onReply: (reply: Buffer) => void, onGarbage: (error: Error) => void) {
  const header = Buffer.alloc(SIZE_BYTES);
  let target: Buffer = header;
  let filled = 0;
  return {
    buffer: (): Buffer => target.subarray(filled),
    callback(bytes: number): boolean {
      filled += bytes;
      if (filled < target.length) return true;
      const whole = target;
      [target, filled] = [header, 0];
      const size = whole.readUInt32BE();
      if (whole !== header || size === 0) onReply(whole === header ? Buffer.from(header) : whole);
      else if (size > MAX_REPLY_BYTES) onGarbage(new Error("the reply is not in Kafka's protocol"));
      else {
        target = allocate(SIZE_BYTES + size);
        filled = header.copy(target);
      }
      return true;
    },
  };
}
