import { pipeline, Readable, type Writable } from 'node:stream';
import { extract } from 'tar-stream';
import { type Chunks, copies } from './bytes.js';
import { asDamage, unsupported } from './input-file.js';
import type { Limits } from './limits.js';
import { isData, type Member, symbolicTarget, tidyPath } from './members.js';
import { partOf, type Region, readRegion, type Scratch } from './regions.js';

const BLOCK_BYTES = 512;

export interface TarSource {
  name: string;
  chunks: Chunks;
  /** Where the same bytes lie on disk, if they do. Otherwise the members go to `scratch`. */
  region: Region | null;
}

/** Reads the whole archive, since a tar has no index. */
export async function listTar(
  { name, chunks, region }: TarSource,
  scratch: Scratch,
  limits: Limits,
): Promise<Member[]> {
  const members: Member[] = [];
  let [length, membersEnd] = [0, 0];
  let lastBlock: Buffer = Buffer.alloc(0);
  async function* watched(): AsyncGenerator<Buffer> {
    for await (const chunk of copies(chunks)) {
      length += chunk.length;
      lastBlock = Buffer.concat([lastBlock, chunk.subarray(-BLOCK_BYTES)]).subarray(-BLOCK_BYTES);
      yield chunk;
    }
  }
  // The option, which its types leave out, admits tars from before POSIX.
  const entries = extract({ allowUnknownFormat: true } as object);
  pipeline(Readable.from(watched(), { objectMode: false }), entries as unknown as Writable, () => {});
  try {
    for await (const entry of entries) {
      limits.countFiles(name, 1);
      const { type, size, linkname, pax, byteOffset } = entry.header as typeof entry.header & { byteOffset: number };
      const path = tidyPath(entry.header.name);
      const isFile = type === 'file' || type === 'contiguous-file';
      membersEnd = byteOffset + (type === 'directory' ? 0 : size);
      if (
        Object.keys(pax ?? {}).some((key) => key.startsWith('GNU.sparse')) ||
        (!type && size > 0 && !entry.header.name.endsWith('/'))
      )
        throw unsupported(`${name}/${path}`, 'a sparse or split member', 'Unpack the archive with tar');
      if (isFile && !region && isData(path)) {
        members.push({ path, bytes: size, read: await scratch.keepPacked(entry as AsyncIterable<Buffer>) });
        continue;
      }
      if (isFile && region)
        members.push({ path, bytes: size, read: () => readRegion(partOf(region, byteOffset, size)) });
      else if (type === 'link') members.push({ path, linksTo: tidyPath(linkname ?? '') });
      else if (type === 'symlink') members.push({ path, linksTo: symbolicTarget(path, linkname ?? '') });
      else if (/device|fifo/.test(type)) members.push({ path, isDevice: true });
      entry.resume();
    }
    // Cut between two members, it would otherwise look whole.
    if (length < membersEnd + BLOCK_BYTES || lastBlock.some((byte) => byte !== 0))
      throw new Error('it has no end mark');
  } catch (error) {
    throw asDamage(name, 'tar', error);
  }
  return members;
}
