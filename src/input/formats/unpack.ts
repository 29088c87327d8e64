import type { FileOptions } from '../config.js';
import { type Chunks, closingOnFailure, discard, type Peeked, peek } from '../containers/bytes.js';
import { decompress } from '../containers/compression.js';
import { cannotRead, type InputFile, type Warn } from '../containers/input-file.js';
import { isTar, isZip, refuseZippedDocument } from '../containers/kinds.js';
import { checkDepth, Limits } from '../containers/limits.js';
import { filesOf } from '../containers/members.js';
import { type Region, Scratch } from '../containers/regions.js';

export interface UnpackOptions extends FileOptions {
  /** The only sheet to read of each workbook. */
  sheet?: string;
}

/** Where a file's content can be read in any order without a copy, if anywhere. */
export const regionOf = ({ path, bytes }: InputFile, layers: number): Region | null =>
  path !== null && layers === 0 ? { file: path, start: 0, size: bytes } : null;

async function* counting(chunks: Chunks, limits: Limits): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    limits.storedBytes += chunk.length;
    yield chunk;
  }
}

/** Turns archives and workbooks into the files that they hold, which can be read until it is closed. */
export class Unpacker {
  private readonly scratch = new Scratch();

  constructor(
    private readonly options: UnpackOptions,
    private readonly warn: Warn,
  ) {}

  /** A file that holds no others stands for itself. */
  filesIn(stored: InputFile): Promise<InputFile[]> {
    const limits = new Limits(this.options, stored.readsAgain ? stored.bytes : 0);
    const file = stored.readsAgain ? stored : { ...stored, read: () => counting(stored.read(), limits) };
    return this.unpack(file, limits, 0);
  }

  close(): Promise<void> {
    return this.scratch.close();
  }

  private async unpack(file: InputFile, limits: Limits, depth: number): Promise<InputFile[]> {
    try {
      const plain = await decompress(file.name, await peek(file.read()), limits, depth);
      if (!isZip(plain.head) && !isTar(plain.head)) {
        if (!file.readsAgain) return [{ ...file, limits, read: () => plain.chunks }];
        await discard(plain);
        return [{ ...file, limits }];
      }
      const inner = depth + plain.layers + 1;
      await closingOnFailure(plain, () => checkDepth(file.name, inner));
      const open = isZip(plain.head) ? this.openZip : this.openTar;
      const files: InputFile[][] = [];
      for (const part of await open.call(this, file, plain, regionOf(file, plain.layers), limits))
        files.push(part.workbook ? [part] : await this.unpack(part, limits, inner));
      if (files.length === 0) this.warn(`${file.name} holds no data files.`);
      return files.flat();
    } catch (error) {
      throw cannotRead(file.name, error);
    }
  }

  private async openTar(
    file: InputFile,
    { chunks }: Peeked,
    region: Region | null,
    limits: Limits,
  ): Promise<InputFile[]> {
    const { listTar } = await import('../containers/tar.js');
    return filesOf(file, await listTar({ name: file.name, chunks, region }, this.scratch, limits), this.warn);
  }

  private async openZip(file: InputFile, plain: Peeked, region: Region | null, limits: Limits): Promise<InputFile[]> {
    const { listZip } = await import('../containers/zip.js');
    if (region) await discard(plain);
    // A zip's index is at its end.
    const members = await listZip(file.name, region ?? (await this.scratch.keep(plain.chunks)), limits);
    const paths = members.map(({ path }) => path);
    refuseZippedDocument(file.name, paths);
    const workbookPart = paths.find((path) => /^xl\/workbook\d*\.xml$/i.test(path));
    if (!workbookPart) return filesOf(file, members, this.warn);
    const { sheetsOf } = await import('./xlsx/sheets.js');
    const { scratch, warn, options } = this;
    return sheetsOf(file, members, workbookPart, { scratch, limits, warn, only: options.sheet });
  }
}
