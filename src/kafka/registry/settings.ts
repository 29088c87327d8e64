import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { unescape as percentDecoded } from 'node:querystring';
import { badSetting, messageOf } from '../../support/errors.js';
import { fileSetting, type SettingGroup, type Settings, text } from '../../support/settings/setting.js';

function isRegistryUrl(written: string): boolean {
  if (!URL.canParse(written)) return false;
  const { protocol, host, pathname, search, hash } = new URL(written);
  // A slash in a password ends the host early, and the rest of the password would be shown as a path.
  return /^https?:$/.test(protocol) && !/[@,]/.test(host + pathname) && !search && !hash;
}

export const registrySettings = {
  schemaRegistry: {
    schema: text
      .refine(isRegistryUrl, 'expected one http:// or https:// address, with any password in it percent-encoded')
      .optional(),
    argument: 'URL',
    help: "address of the Schema Registry; Apicurio's ends like /apis/ccompat/v6",
    secret: true,
  },
  schemaRegistryUsername: { schema: text.optional(), argument: 'TEXT', help: 'its user name or API key', secret: true },
  schemaRegistryPassword: { schema: text.optional(), argument: 'TEXT', help: 'its password or secret', secret: true },
  schemaRegistryCa: fileSetting("PEM certificate of the registry's authority"),
} satisfies SettingGroup;

export type RegistrySettings = Settings<typeof registrySettings>;

/** How to reach a registry. */
export interface RegistryAccess {
  /** Without credentials or a final slash, so it may be shown. */
  url: string;
  authorization?: string;
  ca?: Buffer;
}

function readCa(path: string): Buffer {
  try {
    const pem = readFileSync(path);
    // TLS would ignore a file that holds no certificate.
    new X509Certificate(pem);
    return pem;
  } catch (error) {
    throw badSetting(`Cannot use --schema-registry-ca: ${messageOf(error)}`);
  }
}

/** Null when no registry is set. Refuses settings that could never work. */
export function registryAccessOf(settings: RegistrySettings): RegistryAccess | null {
  const { schemaRegistry, schemaRegistryUsername, schemaRegistryPassword, schemaRegistryCa } = settings;
  if (!schemaRegistry) {
    if (!schemaRegistryUsername && !schemaRegistryPassword && !schemaRegistryCa) return null;
    throw badSetting("The registry's user name, password and certificate need --schema-registry, its address");
  }
  const url = new URL(schemaRegistry);
  const username = schemaRegistryUsername ?? percentDecoded(url.username);
  const password = schemaRegistryPassword ?? percentDecoded(url.password);
  if (!username !== !password)
    throw badSetting('--schema-registry-username and --schema-registry-password go together');
  if (schemaRegistryCa && url.protocol !== 'https:') throw badSetting('--schema-registry-ca needs an https:// address');
  return {
    url: url.origin + url.pathname.replace(/\/+$/, ''),
    authorization: username ? `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` : undefined,
    ca: schemaRegistryCa ? readCa(schemaRegistryCa) : undefined,
  };
}
