import { startOf } from './bytes.js';
import { unsupported } from './input-file.js';

const TAR = { blockBytes: 512, checksumAt: 148, checksumEnd: 156, emptyBytes: 10_240 };
const CONTROLS = /[^\t-\r\cZ -\uffff]/g;
/** Random bytes that were taken for UTF-16 show few controls, but many private-use characters. */
const CONTROLS_OR_PRIVATE = /[^\t-\r\cZ -\udfff\uf900-\uffff]/g;
/** Documents that may begin with a page of plain text. */
const DOCUMENT = /^(%PDF-\d\.\d|\{\\rtf\d|%!PS-)/;

const EXPORT = 'Export the data as JSON Lines, CSV, Parquet or .xlsx';
const SAVE = 'Save it as .xlsx or CSV';
const pipeIn = (command: string): string => `Pipe it in: ${command} FILE | churnstream ... -`;

/** By the extension that file-type gives. */
const REFUSED: Record<string, [kind: string, remedy: string]> = {
  bz2: ['compressed with bzip2', pipeIn('bzcat')],
  xz: ['compressed with xz', pipeIn('xzcat')],
  lz4: ['compressed with LZ4', pipeIn('lz4cat')],
  Z: ['compressed with compress', pipeIn('zcat')],
  '7z': ['a 7z archive', 'Unpack it first'],
  rar: ['a RAR archive', 'Unpack it first'],
  avro: ['an Avro file', EXPORT],
  arrow: ['an Arrow (Feather) file', EXPORT],
  sqlite: ['an SQLite database', EXPORT],
  pdf: ['a PDF document', EXPORT],
  cfb: [
    'an old Excel workbook (.xls), a password-protected workbook or a like Office file',
    `${SAVE}, with no password`,
  ],
};

/** Formats that are zips inside, by a member that only they have. */
const ZIPPED_DOCUMENTS: [member: RegExp, kind: string, remedy: string][] = [
  [/^xl\/workbook\.bin$/, 'a binary Excel workbook (.xlsb)', SAVE],
  [/^word\/document\d*\.xml$/, 'a Word document (.docx)', EXPORT],
  [/^ppt\/presentation\.xml$/, 'a PowerPoint presentation (.pptx)', EXPORT],
  [/^META-INF\/manifest\.xml$/, 'an OpenDocument file (.ods, .odt or the like)', SAVE],
  [/^Index\/Document\.iwa$/, 'an Apple Numbers, Pages or Keynote file', SAVE],
];

const hasControls = (text: string): boolean => text.search(CONTROLS) >= 0;

export const isZip = (head: Buffer): boolean => /^504b(0304|0506|0708)/.test(startOf(head));

export const isParquet = (head: Buffer): boolean =>
  head.toString('latin1', 0, 4) === 'PAR1' && hasControls(head.toString('latin1', 4, 64));

/** Old tars have no magic number, so the header's checksum tells. An empty tar is only zeros. */
export function isTar(head: Buffer): boolean {
  if (head.length < TAR.blockBytes) return false;
  if (head.length <= TAR.emptyBytes && head.length % TAR.blockBytes === 0 && head.every((byte) => byte === 0))
    return true;
  const header = Buffer.from(head.subarray(0, TAR.blockBytes));
  const stated = Number.parseInt(header.toString('latin1', TAR.checksumAt, TAR.checksumEnd), 8);
  return (
    header.includes(0) && header.fill(' ', TAR.checksumAt, TAR.checksumEnd).reduce((sum, byte) => sum + byte) === stated
  );
}

export function refuseZippedDocument(name: string, paths: string[]): void {
  const [, kind, remedy = ''] = ZIPPED_DOCUMENTS.find(([member]) => paths.some((path) => member.test(path))) ?? [];
  if (kind) throw unsupported(name, kind, remedy);
}

/** A log with some garbled lines is still text. */
function isMostlyBinary(text: string, odd: RegExp): boolean {
  if ((text.match(odd)?.length ?? 0) < Math.max(4, text.length / 100)) return false;
  const garbled = text.split(/[\r\n]/).filter((line) => line.search(odd) >= 0);
  return garbled.join('').length * 2 > text.length;
}

/** `text` is the same start in UTF-8. A magic number alone proves nothing, since a header may begin with BM or ID3. */
export async function refuseBinary(name: string, head: Buffer, text: Buffer, isDeclaredText: boolean): Promise<void> {
  const start = text.toString('utf8', 0, 64);
  const isBinary = isMostlyBinary(text.toString(), head.includes(0) ? CONTROLS_OR_PRIVATE : CONTROLS);
  if (!isBinary && !hasControls(start) && !DOCUMENT.test(start)) return;
  const { fileTypeFromBuffer } = await import('file-type');
  // It takes the byte-order mark of UTF-16 for MPEG audio.
  const type = startOf(head).startsWith('fffe') ? undefined : await fileTypeFromBuffer(head).catch(() => undefined);
  if (type) throw unsupported(name, ...(REFUSED[type.ext] ?? [`a .${type.ext} file (${type.mime})`, EXPORT]));
  if (isBinary && !isDeclaredText)
    throw unsupported(name, start.startsWith('ORC') ? 'an ORC file' : 'a binary file of unknown type', EXPORT);
}
