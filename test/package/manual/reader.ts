import { delimiter } from 'node:path';
import { vi } from 'vitest';
import { freePorts } from '../../../scripts/services/ports.js';
import { linesOf, type Step } from './pages.js';
import { missingFrom } from './shown.js';
import { type Job, Terminal } from './terminal.js';

/** The only commands of a guide that are left out, each with its reason. */
export const NOT_RUN = {
  'npm test': 'It is what is running.',
  'npm install --global .': 'It would change the machine. The packed package is installed in a folder instead.',
  'npm run services': "Its ports are fixed. The test run's Kafka and Redis, started by the same code, stand in.",
};

const SERVER = /^(\w+=\S* )*(churnstream (serve|demo)|npm start)\b/;
const DEMO = /churnstream demo|npm start/;
const ONLY_READS = /^(curl (?!.*(-X|-d|--data|--json|--request)\b)|(cat|head|tail|grep) )/;
const LOCAL_PORT = /(?<=(?:127\.0\.0\.1|localhost):|listen\()\d+/g;
const OTHER_HOST = /\w+:\/\/(?!127\.0\.0\.1:|localhost:)\S+/;
const DEFAULT_PORT = '8080';
const PATIENCE = { timeout: 90_000, interval: 500 };

/** For a demo whose command names no size. It is enough for a model to learn. */
const SMALL_DEMO = 'CHURNSTREAM_USERS=150 CHURNSTREAM_DAYS=30';

interface Desk {
  folder: string;
  /** Where the installed command is. */
  bin: string;
  env?: Record<string, string>;
}

/** Follows a guide as its reader would, but on free ports. */
export class Reader {
  private readonly terminal: Terminal;
  private readonly ports = new Map<string, number>();
  private server?: Job;

  constructor({ folder, bin, env }: Desk) {
    this.terminal = new Terminal(folder, { ...process.env, PATH: [bin, process.env.PATH].join(delimiter), ...env });
  }

  /** `reach` points the commands at other services, once their ports have been moved. */
  async follow({ text, shown }: Step, reach = (script: string) => script): Promise<void> {
    const [otherHost] = OTHER_HOST.exec(text) ?? [];
    if (otherHost) throw new Error(`${otherHost} is not on this machine, so the block cannot be run`);
    const lines = linesOf(reach(await this.onFreePorts(text))).filter((line) => !(withoutComment(line) in NOT_RUN));
    const check = (output: string) => {
      const missing = shown.flatMap((block) => missingFrom(this.onWrittenPorts(output), block));
      if (missing.length > 0) throw new Error(`The page shows:\n${missing.join('\n')}\nbut the output is:\n${output}`);
    };
    if (lines.slice(0, -1).some((line) => SERVER.test(line))) throw new Error('A server must end its block');
    if (SERVER.test(lines.at(-1) ?? '')) return check(await this.serve(lines));
    const attempt = async () => check(await this.terminal.run(lines.join('\n')));
    // A server may still be catching up, and a reader would ask again.
    await (lines.every((line) => ONLY_READS.test(line)) ? vi.waitFor(attempt, PATIENCE) : attempt());
  }

  get = (path: string) => fetch(`http://127.0.0.1:${this.ports.get(DEFAULT_PORT)}${path}`);

  leave = () => this.terminal.close();

  /** Stops the page's earlier server, as Ctrl-C would, and returns what the new one has printed once it is of use. */
  private async serve(lines: string[]): Promise<string> {
    await this.server?.stop();
    const command = lines.at(-1)?.replace('npm start', `npm start --prefix ${process.cwd()}`) as string;
    const isDemo = DEMO.test(command);
    const variables = `CHURNSTREAM_PORT=${this.ports.get(DEFAULT_PORT)} ${isDemo ? SMALL_DEMO : ''}`;
    const server = this.terminal.start(lines.slice(0, -1).join('\n'), `${variables} ${command}`);
    this.server = server;
    await vi.waitUntil(async () => server.hasEnded() || (await this.isReady(isDemo).catch(() => false)), PATIENCE);
    if (server.hasEnded()) throw new Error(`The server has ended:\n${command}\n${server.output()}`);
    return server.output();
  }

  private async isReady(isDemo: boolean): Promise<boolean> {
    if (!isDemo) return (await this.get('/readyz')).ok;
    const { clock, modelVersion } = await (await this.get('/v1/overview')).json();
    return clock.live && clock.daysToClose === 0 && modelVersion > 0;
  }

  private async onFreePorts(script: string): Promise<string> {
    for (const port of [DEFAULT_PORT, ...(script.match(LOCAL_PORT) ?? [])])
      if (!this.ports.has(port)) this.ports.set(port, (await freePorts(1))[0]);
    return script.replace(LOCAL_PORT, (port) => `${this.ports.get(port)}`);
  }

  private onWrittenPorts(output: string): string {
    return output.replace(LOCAL_PORT, (port) => [...this.ports].find(([, free]) => `${free}` === port)?.[0] ?? port);
  }
}

export const withoutComment = (line: string) => line.replace(/\s+# .*/, '');
