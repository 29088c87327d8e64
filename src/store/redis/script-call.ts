import { Command } from 'ioredis';

export type Argument = string | Buffer;

const [DOLLAR, STAR, CR, LF, ZERO] = Buffer.from('$*\r\n0');
/** A length, its mark and two line ends. */
const FRAMING_BYTES = 16;
const MAX_BYTES_PER_CHARACTER = 3;
/** Up to this many bytes, a loop is quicker than a call into the runtime. */
const SHORT = 64;

function isShortAscii(text: string): boolean {
  if (text.length > SHORT) return false;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) > 127) return false;
  return true;
}

function writeLength(out: Buffer, at: number, mark: number, length: number): number {
  out[at] = mark;
  let end = at + 2;
  for (let rest = length; rest > 9; rest = (rest / 10) | 0) end++;
  for (let place = end - 1, rest = length; place > at; place--, rest = (rest / 10) | 0) out[place] = ZERO + (rest % 10);
  return writeLineEnd(out, end);
}

function writeLineEnd(out: Buffer, at: number): number {
  out[at] = CR;
  out[at + 1] = LF;
  return at + 2;
}

function writeArgument(out: Buffer, from: number, argument: Argument): number {
  if (typeof argument === 'string' && !isShortAscii(argument)) return writeArgument(out, from, Buffer.from(argument));
  const at = writeLength(out, from, DOLLAR, argument.length);
  if (typeof argument !== 'string') out.set(argument, at);
  else for (let i = 0; i < argument.length; i++) out[at + i] = argument.charCodeAt(i);
  return writeLineEnd(out, at + argument.length);
}

/** EVAL or EVALSHA with an encoding of its own. A commit has ten arguments a user, and ioredis allocates for each. */
export class ScriptCall extends Command {
  constructor(
    name: 'eval' | 'evalsha',
    private readonly script: string,
    private readonly scriptKeys: string[],
    private readonly values: Argument[],
  ) {
    // The keys are how a cluster client finds the node.
    super(name, [script, scriptKeys.length, ...scriptKeys]);
  }

  override toWritable(): Buffer {
    const { name, script, scriptKeys, values } = this;
    const all = ([name, script, String(scriptKeys.length), ...scriptKeys] as Argument[]).concat(values);
    let room = FRAMING_BYTES;
    for (const each of all)
      room += FRAMING_BYTES + each.length * (typeof each === 'string' ? MAX_BYTES_PER_CHARACTER : 1);
    const out = Buffer.allocUnsafe(room);
    let at = writeLength(out, 0, STAR, all.length);
    for (const each of all) at = writeArgument(out, at, each);
    return out.subarray(0, at);
  }
}
