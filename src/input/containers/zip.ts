import { isUtf8 } from 'node:buffer';
import { text } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { type Entry, fromRandomAccessReaderPromise, getFileNameLowLevel, RandomAccessReader } from 'yauzl';
import { type Decoder, inflate, unzstd } from './compression.js';
import { asDamage, damaged, unsupported } from './input-file.js';
import type { Limits } from './limits.js';
import { type Member, symbolicTarget, tidyPath } from './members.js';
import { type OpenRegion, openRegion, partOf, type Region, readRegion } from './regions.js';

const STORED = 0;
const DECODERS: Record<number, Decoder> = { 8: inflate, 93: unzstd };
const OTHER_METHODS: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 95: 'xz', 98: 'PPMd' };
const UTF8_FLAG = 0x800;
const SYMBOLIC_LINK_MODE = 0xa;
const MAX_LINK_BYTES = 4096;

/** yauzl reads the index through this. The members' data is read by region, long after it has closed. */
class IndexReader extends RandomAccessReader {
  constructor(private readonly source: OpenRegion) {
    super();
  }

  override read(
    into: Buffer,
    at: number,
    length: number,
    position: number,
    done: (error: Error | null, bytes?: number) => void,
  ): void {
    this.source.read(into.subarray(at, at + length), position).then((bytes) => done(null, bytes), done);
  }
}

/** Many writers use UTF-8 without saying so. */
const pathOf = ({ generalPurposeBitFlag: flags, fileNameRaw, extraFields }: Entry): string =>
  getFileNameLowLevel(isUtf8(fileNameRaw) ? flags | UTF8_FLAG : flags, fileNameRaw, extraFields, false);

type Facts = Pick<Entry, 'compressionMethod' | 'uncompressedSize' | 'crc32'> & { isEncrypted: boolean };

async function* readMember(name: string, data: Region, facts: Facts, limits: Limits): AsyncGenerator<Buffer> {
  const { compressionMethod: method, uncompressedSize } = facts;
  if (facts.isEncrypted) throw unsupported(name, 'encrypted', 'Unpack the archive with its password');
  if (method !== STORED && !DECODERS[method])
    throw unsupported(name, `zipped with ${OTHER_METHODS[method] ?? `method ${method}`}`, 'Unpack the archive first');
  let [size, checksum] = [0, 0];
  const packed = readRegion(data);
  for await (const chunk of method === STORED || data.size === 0
    ? packed
    : DECODERS[method](name, packed, limits.meter(name, 'zip'))) {
    size += chunk.length;
    if (size > uncompressedSize) break;
    if (chunk.length > 0) checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (size !== uncompressedSize) throw damaged(name, 'zip', 'its size is not the one in the index');
  if (checksum !== facts.crc32) throw damaged(name, 'zip', 'the checksum does not match');
}

/** Entries that share their data are how a small zip unpacks to terabytes. */
function checkApart(spans: [start: number, end: number][]): void {
  spans.sort((a, b) => a[0] - b[0]);
  if (spans.some(([start], at) => at > 0 && start < spans[at - 1][1])) throw new Error('its members overlap');
}

export async function listZip(name: string, region: Region, limits: Limits): Promise<Member[]> {
  const source = await openRegion(region);
  const members: Member[] = [];
  const spans: [start: number, end: number][] = [];
  let unpacked = 0;
  try {
    const options = { decodeStrings: false, autoClose: false, validateEntrySizes: false };
    const zip = await fromRandomAccessReaderPromise(new IndexReader(source), region.size, options);
    limits.countFiles(name, zip.entryCount);
    for await (const entry of zip.eachEntry()) {
      const written = pathOf(entry);
      if (written.endsWith('/')) continue;
      const { compressionMethod, compressedSize, uncompressedSize: bytes } = entry;
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      spans.push([entry.relativeOffsetOfLocalHeader, fileDataStart + compressedSize]);
      unpacked += bytes;
      const path = tidyPath(written);
      const facts = {
        compressionMethod,
        uncompressedSize: bytes,
        crc32: entry.crc32,
        isEncrypted: entry.isEncrypted(),
      };
      const read = () => readMember(`${name}/${path}`, partOf(region, fileDataStart, compressedSize), facts, limits);
      const isLink = entry.externalFileAttributes >>> 28 === SYMBOLIC_LINK_MODE && bytes <= MAX_LINK_BYTES;
      members.push(isLink ? { path, linksTo: symbolicTarget(path, await text(read())) } : { path, bytes, read });
    }
    checkApart(spans);
    limits.checkExpansion(name, unpacked, region.size);
    return members;
  } catch (error) {
    throw asDamage(name, 'zip', error);
  } finally {
    await source.close();
  }
}
