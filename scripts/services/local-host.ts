import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Child, Finished, Host } from './host.js';

const KEPT_OUTPUT_CHARS = 1 << 24;

// Each line lists the processes now running. Its input closes however this process ends, even by `kill -9`.
const WATCHDOG = `
while read -r line; do pids=$line; done
for pid in $pids; do kill -9 "-$pid"; done
rm -rf "$1" || { sleep 1; rm -rf "$1"; }`;

/** A scratch folder whose programs and files never outlive this process. */
export function localHost(env: Record<string, string> = {}): Host {
  const folder = mkdtempSync(join(tmpdir(), 'churnstream-service-'));
  const watchdog = spawn('sh', ['-c', WATCHDOG, 'sh', folder], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  const cleanedUp = once(watchdog, 'exit');
  const running = new Set<Child>();
  const tellWatchdog = (): void => {
    if (watchdog.stdin.writable) watchdog.stdin.write(`${[...running].map(({ pid }) => pid ?? '').join(' ')}\n`);
  };

  return {
    bindAddress: '127.0.0.1',
    write: (name, content) => writeFile(join(folder, name), content),

    spawn([program, ...args], input) {
      // In a group of its own, so that Ctrl-C reaches only the owner and a kill also reaches its children.
      const started = spawn(program, args, { cwd: folder, env: { ...process.env, ...env }, detached: true });
      const output = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr'] as const) {
        started[name].setEncoding('utf8').on('data', (text: string) => {
          output[name] += text;
          if (output[name].length > 2 * KEPT_OUTPUT_CHARS) output[name] = output[name].slice(-KEPT_OUTPUT_CHARS);
        });
      }
      started.on('error', (error) => {
        output.stderr += error.message;
      });
      started.stdin.on('error', () => {}).end(input);
      const child: Child = {
        pid: started.pid,
        finished: new Promise<Finished>((resolve) => started.on('close', (code) => resolve({ code, ...output }))),
        signal: async (name) => void started.kill(name),
      };
      running.add(child);
      tellWatchdog();
      started.on('exit', () => {
        running.delete(child);
        tellWatchdog();
      });
      return child;
    },

    async dispose() {
      watchdog.stdin.end();
      await Promise.all([cleanedUp, ...[...running].map(({ finished }) => finished)]);
    },
  };
}
