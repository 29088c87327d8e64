import { SaxesParser } from 'saxes';
import { ChurnstreamError } from '../../../support/errors.js';
import { type Chunks, peek, toUtf8 } from '../../containers/bytes.js';
import { asDamage } from '../../containers/input-file.js';

export type Attributes = Record<string, string | undefined>;

/** Tags come without their namespace prefix. */
export interface XmlHandler {
  open(tag: string, attributes: Attributes, parent: string | undefined): void;
  /** `text` is the content of a `t` or `v`, and else empty. */
  close?(tag: string, text: string, parent: string | undefined): void;
}

const MAX_DEPTH = 64;
/** Excel allows 32,767 characters. */
const MAX_CELL_LENGTH = 1 << 20;
const GIANT_CELL = 'has a cell or tag of over a million characters';

export const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true';

export const overLimit = (place: string, problem: string): ChurnstreamError =>
  new ChurnstreamError('too_large', `${place} ${problem}. Save the sheet as CSV.`);

/** Yields after each chunk, so that the caller can pass on what the handler has collected. */
export async function* parseXml(name: string, source: Chunks, handler: XmlHandler): AsyncGenerator<void> {
  const parser = new SaxesParser();
  const decoder = new TextDecoder();
  const path: string[] = [];
  let [text, keepsText, sinceTag] = ['', false, 0];
  const addText = (more: string): void => {
    if (keepsText) text += more;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', ({ name: prefixed, attributes }) => {
    const tag = prefixed.slice(prefixed.indexOf(':') + 1);
    text = '';
    keepsText = tag === 't' || tag === 'v';
    sinceTag = 0;
    handler.open(tag, attributes, path.at(-1));
    if (path.push(tag) > MAX_DEPTH) throw overLimit(name, `has XML nested more than ${MAX_DEPTH} levels deep`);
  });
  parser.on('closetag', () => {
    const tag = path.pop() as string;
    handler.close?.(tag, text, path.at(-1));
    text = '';
    keepsText = false;
  });
  try {
    for await (const chunk of (await toUtf8(await peek(source))).chunks) {
      const xml = decoder.decode(chunk, { stream: true });
      // The parser holds all that it meets between two tags.
      sinceTag += xml.length;
      parser.write(xml);
      if (sinceTag > MAX_CELL_LENGTH) throw overLimit(name, GIANT_CELL);
      yield;
    }
    parser.close();
  } catch (error) {
    throw asDamage(name, 'XML', error);
  }
}

/** The text of a shared or inline string, which may come in runs. Phonetic runs only tell how to say it. */
export class RichText {
  private text = '';

  constructor(private readonly name: string) {}

  add(run: string, parent: string | undefined): void {
    if (parent !== 'rPh') this.text += run;
    if (this.text.length > MAX_CELL_LENGTH) throw overLimit(this.name, GIANT_CELL);
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }
}
