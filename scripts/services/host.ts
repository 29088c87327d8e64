import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../src/support/errors.js';

export interface Finished {
  /** Null when a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Child {
  /** Unknown inside a container. */
  pid?: number;
  finished: Promise<Finished>;
  signal(name: NodeJS.Signals): Promise<void>;
}

/** Where one service's programs run: a scratch folder on this machine, or a container. */
export interface Host {
  /** What a server must listen on to be reached at 127.0.0.1. */
  bindAddress: string;
  /** Writes a file in the programs' working folder. */
  write(name: string, content: string): Promise<void>;
  spawn(command: string[], input?: string): Child;
  /** Kills what still runs and deletes the data. */
  dispose(): Promise<void>;
}

/** A server that can be ended and started again, on the same ports and data. */
export interface Server {
  /** Changes at a restart, and is unknown inside a container. */
  readonly pid: number | undefined;
  /** Ends it at once, as `kill -9` does, and keeps its data. */
  kill(): Promise<void>;
  /** Shuts it down in good order, and keeps its data. */
  shutDown(): Promise<void>;
  /** Shuts it down if it runs, starts it, and waits until it answers. */
  restart(): Promise<void>;
  /** SIGSTOP freezes it and SIGCONT wakes it. */
  signal(name: NodeJS.Signals): Promise<void>;
}

const READY_WITHIN_MS = 180_000;
const POLL_MS = 100;

export function describeFailure(what: string, { code, stdout, stderr }: Finished): string {
  return `${what} ended with ${code === null ? 'a signal' : `code ${code}`}:\n${(stdout + stderr).slice(-3000)}`;
}

/** Returns the standard output of a program that must succeed. */
export async function runOn(host: Host, what: string, command: string[], input?: string): Promise<string> {
  const finished = await host.spawn(command, input).finished;
  if (finished.code !== 0) throw new Error(describeFailure(what, finished));
  return finished.stdout;
}

/** Polls until `check` gives true. An error from it means "not yet". */
export async function waitUntil(what: string, check: () => Promise<boolean>): Promise<void> {
  const deadline = Date.now() + READY_WITHIN_MS;
  for (;;) {
    const outcome = await check().catch(messageOf);
    if (outcome === true) return;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}${outcome ? `: ${outcome}` : ''}`);
    await sleep(POLL_MS);
  }
}

export async function startServer(
  host: Host,
  name: string,
  command: string[],
  answers: () => Promise<boolean>,
): Promise<Server> {
  let child: Child | undefined;
  const end = async (signal: NodeJS.Signals): Promise<void> => {
    await child?.signal(signal);
    // A frozen process acts on SIGTERM only once it wakes.
    await child?.signal('SIGCONT');
    await child?.finished;
  };
  const restart = async (): Promise<void> => {
    await end('SIGTERM');
    child = host.spawn(command);
    let exit: Finished | undefined;
    void child.finished.then((finished) => {
      exit = finished;
    });
    await waitUntil(name, async () => exit !== undefined || answers());
    if (exit) throw new Error(describeFailure(name, exit));
  };
  await restart();
  return {
    get pid() {
      return child?.pid;
    },
    kill: () => end('SIGKILL'),
    shutDown: () => end('SIGTERM'),
    restart,
    signal: async (signal) => child?.signal(signal),
  };
}

export interface Stoppable {
  /** Ends the service for good and deletes its data. */
  stop(): Promise<void>;
}

/** Sets a service up on a host, which is disposed of when that fails or the service is stopped. */
export async function owning<Service extends object>(
  host: Host,
  setUp: () => Promise<Service>,
): Promise<Service & Stoppable> {
  try {
    return Object.assign(await setUp(), { stop: () => host.dispose() });
  } catch (error) {
    await host.dispose();
    throw error;
  }
}
