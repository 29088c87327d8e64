import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { note } from '../../src/app/cli/output.js';
import { ChurnstreamError, messageOf } from '../../src/support/errors.js';
import { cachedFolder, withScratchHost } from './cache.js';
import { containerHost, dockerAnswers } from './container-host.js';
import { type Host, runOn } from './host.js';
import { localHost } from './local-host.js';

const IMAGE = 'redis:7.4';
const PACKAGES = ['redis-server', 'redis-tools'];

/** Opens a host on which `redis-server` and `redis-cli` run. */
export type RedisInstall = (ports: number[]) => Promise<Host>;

/** Lists of its own, and none of the system's hooks: it needs no root, changes nothing, and works on empty lists. */
const aptConfig = (scratch: string): string => `
Dir::State::Lists "${scratch}/lists";
Dir::Cache "${scratch}/cache";
Debug::NoLocking "true";
Acquire::Languages "none";
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
`;

function unpackFromDebian(folder: string): Promise<void> {
  note("Unpacking Redis from the system's package archive, once.");
  return withScratchHost(async (host) => {
    const run = (...command: string[]): Promise<string> => runOn(host, command[0], command);
    const apt = ['apt-get', '--quiet', '--config-file', 'apt.conf'];
    const scratch = (await run('pwd', '-P')).trim();
    await run('mkdir', '-p', 'lists/partial', 'cache/archives/partial');
    await host.write('apt.conf', aptConfig(scratch));
    // One unreachable source fails the update, though the others may be all that is needed.
    await host.spawn([...apt, 'update']).finished;
    const plan = await run(...apt, 'install', '--simulate', '--no-install-recommends', ...PACKAGES);
    const missingLibraries = [...plan.matchAll(/^Inst (lib\S+)/gm)].map(([, name]) => name);
    await run(...apt, 'download', ...PACKAGES, ...missingLibraries);
    for (const file of readdirSync(scratch)) if (file.endsWith('.deb')) await run('dpkg', '-x', file, folder);
  });
}

function environmentOf(root: string): Record<string, string> {
  const libraries = readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((path) => /^(usr\/)?lib\/[^/]+-linux-[^/]+$/.test(path))
    .map((path) => join(root, path));
  return { PATH: `${join(root, 'usr', 'bin')}:${process.env.PATH}`, LD_LIBRARY_PATH: libraries.join(':') };
}

export async function installRedis(): Promise<RedisInstall> {
  if (await dockerAnswers()) return (ports) => containerHost(IMAGE, ports);
  const onPath = await withScratchHost((host) => host.spawn(['redis-server', '--version']).finished);
  if (onPath.code === 0) return async () => localHost();
  try {
    const env = environmentOf(await cachedFolder(`redis-${process.arch}`, unpackFromDebian));
    return async () => localHost(env);
  } catch (error) {
    const remedy = 'Start Docker, or put redis-server on PATH (Debian: redis-server; Homebrew: redis).';
    throw new ChurnstreamError('unavailable', `There is no way to run Redis. ${remedy} Cause: ${messageOf(error)}`);
  }
}
