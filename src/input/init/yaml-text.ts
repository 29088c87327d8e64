import { Document, isCollection, type Node, Pair, Scalar, visit, YAMLMap, YAMLSeq } from 'yaml';

/** A setting, or with no key a remark that stands above the next one. */
export interface Line {
  key?: string;
  value?: unknown;
  why?: string;
}

/** Settings, one to a line. Any other value is written on its key's line. */
export class Block {
  constructor(readonly lines: Line[]) {}
}

/** A list with an item to a line. */
export class Items {
  constructor(readonly items: Line[]) {}
}

const WIDTH = 110;
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069\ufeff]/gu;
const SAFE_UNQUOTED = /^[a-z][\w. -]*$/i;

/** A log's own text must not end a comment or reach the terminal as control codes. */
export const printable = (text: string): string =>
  text.replace(UNPRINTABLE, (code) => `\\u${code.charCodeAt(0).toString(16).padStart(4, '0')}`);

const commentOf = (remarks: string[]): string | undefined =>
  remarks
    .flatMap((remark) => printable(remark).match(new RegExp(`\\S.{0,${WIDTH}}(?= |$)|\\S+`, 'gu')) ?? [])
    .map((line) => ` ${line}`)
    .join('\n') || undefined;

function nodeOf(document: Document, value: unknown, spaced = false): Node {
  if (value instanceof Items) {
    const list = new YAMLSeq();
    for (const { value: item, why = '' } of value.items) {
      list.add(Object.assign(nodeOf(document, item), { commentBefore: commentOf([why]) }));
    }
    return list;
  }
  if (!(value instanceof Block)) {
    const node = document.createNode(value, { aliasDuplicateObjects: false });
    return isCollection(node) ? Object.assign(node, { flow: true }) : node;
  }
  const map = new YAMLMap();
  const remarks: string[] = [];
  for (const { key, value: inner, why = '' } of value.lines) {
    if (key === undefined) {
      if (why) remarks.push(why);
      continue;
    }
    const [keyNode, valueNode] = [new Scalar(key), nodeOf(document, inner)];
    if (!spaced && why && valueNode instanceof Scalar) valueNode.comment = ` ${printable(why)}`;
    else remarks.push(why);
    keyNode.commentBefore = commentOf(remarks);
    keyNode.spaceBefore = spaced && map.items.length > 0;
    map.items.push(new Pair(keyNode, valueNode));
    remarks.length = 0;
  }
  const closing = commentOf(remarks);
  if (spaced) document.comment = closing ?? null;
  else map.comment = closing;
  return map;
}

export function yamlText(heading: string[], lines: Line[]): string {
  const document = new Document();
  document.commentBefore = commentOf(heading) ?? null;
  document.contents = nodeOf(document, new Block(lines), true);
  visit(document, {
    Scalar(_, scalar) {
      if (typeof scalar.value === 'string' && !SAFE_UNQUOTED.test(scalar.value)) scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  // What JSON leaves unescaped can by now only be between double quotes, where an escape means the same.
  const text = document.toString({ doubleQuotedAsJSON: true, lineWidth: 0 });
  return text.split('\n').map(printable).join('\n');
}
