import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChurnstreamError, isDiskFull, messageOf } from '../../support/errors.js';

function cannotSpill(error: unknown): ChurnstreamError {
  const full = isDiskFull(error);
  const cause = full ? 'it has no room left' : messageOf(error);
  const message = `Cannot sort the log in ${tmpdir()}: ${cause}. Free some space, or point TMPDIR at another folder.`;
  return new ChurnstreamError(full ? 'store_full' : 'unavailable', message, { cause: error });
}

/** A scratch file that only this process can see. */
export class SpillFile {
  size = 0;
  private readonly folder: string;
  private readonly descriptor: number;

  constructor() {
    try {
      this.folder = mkdtempSync(join(tmpdir(), 'churnstream-sort-'));
      this.descriptor = openSync(join(this.folder, 'runs'), 'w+', 0o600);
    } catch (error) {
      throw cannotSpill(error);
    }
    // An open file outlives its name, so not even a kill leaves it behind. Windows may refuse, and waits for `close`.
    if (process.platform !== 'win32') rmSync(this.folder, { recursive: true });
  }

  append(bytes: Buffer): void {
    try {
      for (let done = 0; done < bytes.length; ) done += writeSync(this.descriptor, bytes, done);
    } catch (error) {
      throw cannotSpill(error);
    }
    this.size += bytes.length;
  }

  readInto(bytes: Buffer, position: number): void {
    for (let done = 0; done < bytes.length; ) {
      const read = readSync(this.descriptor, bytes, done, bytes.length - done, position + done);
      if (read === 0) throw cannotSpill(new Error('its scratch file was cut short'));
      done += read;
    }
  }

  close(): void {
    closeSync(this.descriptor);
    rmSync(this.folder, { recursive: true, force: true });
  }
}
