import type { Transform } from 'node:stream';
import { createGunzip, createInflateRaw, type Zlib } from 'node:zlib';
import { type Chunks, closingOnFailure, type Peeked, peek, startOf, through } from './bytes.js';
import { asDamage } from './input-file.js';
import { checkDepth, type Limits, type Meter } from './limits.js';

export type Decoder = (name: string, packed: Chunks, meter: Meter) => AsyncIterable<Buffer>;

function zlibDecoder(kind: string, create: (options: { chunkSize: number }) => Transform & Zlib): Decoder {
  return async function* (name, packed, meter) {
    const stream = create({ chunkSize: 1 << 18 });
    let unpacked = 0;
    try {
      for await (const chunk of through(packed, stream)) {
        unpacked += chunk.length;
        meter(unpacked, stream.bytesWritten);
        yield chunk;
      }
    } catch (error) {
      throw asDamage(name, kind, error);
    }
  };
}

const gunzip = zlibDecoder('gzip', createGunzip);
export const inflate = zlibDecoder('zip', createInflateRaw);

export const unzstd: Decoder = async function* (name, packed, meter) {
  const { readZstd } = await import('./zstd.js');
  yield* readZstd(name, packed, meter);
};

/** zstd may begin with a frame that is meant to be skipped, as pzstd writes it. */
const DECODERS: [start: RegExp, Decoder][] = [
  [/^1f8b/, gunzip],
  [/^(28b52ffd|5.2a4d18)/, unzstd],
];

/** Takes off every layer of compression. `depth` counts the layers that are around the source already. */
export async function decompress(
  name: string,
  source: Peeked,
  limits: Limits,
  depth = 0,
): Promise<Peeked & { layers: number }> {
  let plain = source;
  for (let layers = 0; ; layers++) {
    const decode = DECODERS.find(([start]) => start.test(startOf(plain.head)))?.[1];
    if (!decode) return { ...plain, layers };
    await closingOnFailure(plain, () => checkDepth(name, depth + layers + 1));
    plain = await peek(decode(name, plain.chunks, limits.meter(name, layers)));
  }
}
