// protobufjs only parses here. Its decoders, which it generates from a schema's names, are never made.
import protobuf, { type Enum, type NamespaceBase, type Root, type Type } from 'protobufjs';
import descriptors, { type IDescriptorProto, type IFileDescriptorProto } from 'protobufjs/ext/descriptor.js';
import type { SchemaTexts } from './decoding.js';
import { fieldCountsIn, fieldCountsOf, type SizeGuard, sizeGuard } from './protobuf-size.js';
import { WELL_KNOWN_FILES } from './protobuf-well-known.js';

interface ProtoFile {
  root: Root;
  /** The full name of the message at a path of positions: `[1, 0]` is the first one inside the file's second. */
  nameAt(indexes: number[]): string | undefined;
}

const messagesIn = ({ nestedArray }: NamespaceBase): Type[] =>
  nestedArray.filter((each) => each instanceof protobuf.Type);

const typesIn = ({ nestedArray }: NamespaceBase): (Type | Enum)[] =>
  nestedArray.flatMap((each) => [
    ...(each instanceof protobuf.Type || each instanceof protobuf.Enum ? [each] : []),
    ...(each instanceof protobuf.Namespace ? typesIn(each) : []),
  ]);

function fromText(text: string, guard: SizeGuard): ProtoFile {
  guard(fieldCountsIn(text));
  const { root, package: name } = protobuf.parse(text, { keepCase: true });
  const top: NamespaceBase = name ? root.define(name) : root;
  const nameAt = (indexes: number[]): string | undefined =>
    indexes.reduce<NamespaceBase | undefined>((outer, index) => outer && messagesIn(outer)[index], top)?.fullName;
  return { root, nameAt };
}

/** Clients other than Java's register a compiled file, and some registries hand it back as they got it. */
function fromDescriptor(base64: string, guard: SizeGuard): ProtoFile {
  const file = descriptors.FileDescriptorProto.decode(Buffer.from(base64, 'base64')) as IFileDescriptorProto;
  guard(fieldCountsOf(file.messageType));
  const root = new protobuf.Root();
  const top = file.package ? root.define(file.package) : root;
  const edition = file.syntax === 'editions' ? '2023' : file.syntax || 'proto2';
  const context = { edition, features: (file.options as { features?: object } | null)?.features, keepCase: true };
  for (const message of file.messageType ?? []) top.add(protobuf.Type.fromDescriptor(message, context));
  for (const each of file.enumType ?? []) top.add(protobuf.Enum.fromDescriptor(each, context));
  // The positions also count the entries of maps, which only the descriptor lists.
  const nameAt = (indexes: number[]): string | undefined => {
    let [name, messages] = [top.fullName, file.messageType];
    for (const index of indexes) {
      const message: IDescriptorProto | undefined = messages?.[index];
      if (!message) return undefined;
      [name, messages] = [`${name}.${message.name}`, message.nestedType];
    }
    return name;
  };
  return { root, nameAt };
}

/** The messages and enums of a file and of all that it imports. */
export class ProtoSchema {
  private readonly byName = new Map<string, Type | Enum>();
  private readonly guard = sizeGuard();
  private readonly main: ProtoFile;

  constructor({ main, references }: SchemaTexts) {
    for (const text of references.values()) this.add(text);
    this.main = this.add(main);
    for (const text of WELL_KNOWN_FILES) this.add(text);
  }

  /** Those of the file itself, at any depth. */
  get ownMessages(): Type[] {
    return typesIn(this.main.root).filter((each) => each instanceof protobuf.Type);
  }

  messageAt(indexes: number[]): Type | undefined {
    const found = this.byName.get(this.main.nameAt(indexes) ?? '');
    return found instanceof protobuf.Type ? found : undefined;
  }

  /** Looks in `scope` first, and then further and further out. */
  find(name: string, scope: string): Type | Enum | undefined {
    if (name.startsWith('.')) return this.byName.get(name);
    const found = this.byName.get(`${scope}.${name}`);
    return found ?? (scope ? this.find(name, scope.slice(0, scope.lastIndexOf('.'))) : undefined);
  }

  private add(text: string): ProtoFile {
    const file = /^[\w+/=]+$/.test(text) ? fromDescriptor(text, this.guard) : fromText(text, this.guard);
    // This settles which fields have defaults. `resolveAll` would too, but it fails on an import that is built in.
    file.root._resolveFeaturesRecursive('proto2');
    for (const type of typesIn(file.root)) this.byName.set(type.fullName, type);
    return file;
  }
}
