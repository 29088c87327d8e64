import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../src/support/errors.js';
import type { Host } from './host.js';

const FOLDER = '/tmp/service';

const ENGINE_SIGNS = [
  '/var/run/docker.sock',
  join(process.env.XDG_RUNTIME_DIR ?? `/run/user/${process.getuid?.()}`, 'docker.sock'),
  ...['.docker/run/docker.sock', '.docker/desktop/docker.sock', '.testcontainers.properties'].map((path) =>
    join(homedir(), path),
  ),
];

async function findEngine(): Promise<boolean> {
  if (process.env.TEST_SERVICES === 'local') return false;
  // testcontainers is slow to load, so it is asked only where there is some sign of an engine.
  if (!process.env.DOCKER_HOST && !ENGINE_SIGNS.some((path) => existsSync(path))) return false;
  const { getContainerRuntimeClient } = await import('testcontainers');
  const client = await getContainerRuntimeClient().catch(() => null);
  // An engine elsewhere cannot publish ports on this machine's loopback.
  return ['localhost', '127.0.0.1'].includes(client?.info.containerRuntime.host ?? '');
}

let engine: Promise<boolean> | undefined;

export function dockerAnswers(): Promise<boolean> {
  engine ??= findEngine();
  return engine;
}

/**
 * One idle container in which programs are started and signalled. Each port keeps its number outside, so an address
 * that a server announces, as Kafka, Sentinel and Cluster all do, is right on both sides and across restarts.
 */
export async function containerHost(image: string, ports: number[]): Promise<Host> {
  const { GenericContainer, Wait } = await import('testcontainers');

  class LoopbackContainer extends GenericContainer {
    protected override async beforeContainerCreated(): Promise<void> {
      const bindings = ports.map((port) => [`${port}/tcp`, [{ HostIp: '127.0.0.1', HostPort: String(port) }]]);
      this.hostConfig.PortBindings = Object.fromEntries(bindings);
    }
  }

  const container = await new LoopbackContainer(image)
    .withUser('root')
    .withEntrypoint(['sh', '-c'])
    .withCommand([`mkdir -p ${FOLDER} && echo idle && exec tail -f /dev/null`])
    .withExposedPorts(...ports.map((port) => ({ container: port, host: port })))
    .withWaitStrategy(Wait.forLogMessage('idle'))
    .start();
  const write = (name: string, content: string): Promise<void> =>
    container.copyContentToContainer([{ content, target: `${FOLDER}/${name}` }]);
  const shell = (script: string, args: string[] = []) =>
    container.exec(['sh', '-c', script, 'sh', ...args], { workingDir: FOLDER });
  let spawned = 0;
  let stopped: Promise<unknown> | undefined;

  return {
    bindAddress: '0.0.0.0',
    write,

    spawn(command, input) {
      const id = ++spawned;
      let running = true;
      const run = async () => {
        if (input) await write(`${id}.in`, input);
        return shell(`echo $$ > ${id}.pid; exec "$@" < ${input ? `${id}.in` : '/dev/null'}`, command);
      };
      return {
        finished: run()
          .then(({ exitCode, stdout, stderr }) => ({ code: exitCode, stdout, stderr }))
          .catch((error: unknown) => ({ code: null, stdout: '', stderr: messageOf(error) }))
          .finally(() => {
            running = false;
          }),
        async signal(name) {
          if (running) await shell(`kill -s ${name.replace('SIG', '')} "$(cat ${id}.pid)"`);
        },
      };
    },

    async dispose() {
      stopped ??= container.stop();
      await stopped;
    },
  };
}
