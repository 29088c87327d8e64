import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { freePorts } from '../../scripts/services/ports.js';
import { COUNTER } from '../../src/engine/records/counters.js';
import { MINUTE_MS } from '../../src/support/time.js';
import { commandLength, hasArgument, isScript, withPorts } from './resp.js';

/** The kinds of commit that can be caught, each by an argument that only it has. */
export const COMMITS = { events: COUNTER.applied, cohort: COUNTER.cohortsLearned, sweep: 'swept' } as const;
export type CommitKind = keyof typeof COMMITS;

/** A commit that a worker has sent and Redis has not seen. Its connection stands still until it is released or cut. */
export interface HeldCommit {
  worker: number;
  release(): void;
  cut(): void;
  /** Gives it to Redis and keeps the reply from the worker. True if Redis applied it. */
  deliver(): Promise<boolean>;
}

const HOST = '127.0.0.1';
const CATCH_WITHIN_MS = 5 * MINUTE_MS;

async function deliver(port: number, command: Buffer): Promise<boolean> {
  const socket = connect(port, HOST);
  socket.write(command);
  const reply = String(await once(socket, 'data').finally(() => socket.destroy()));
  if (!/^:[01]\r\n$/.test(reply)) throw new Error(`Redis answered a commit with ${reply.trim()}`);
  return reply.startsWith(':1');
}

/** Stands between the workers and Redis. Each worker has ports of its own, so a commit tells who sent it. */
export class RedisProxy {
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();
  private trap: { kind: CommitKind; spring(held: HeldCommit): void } | null = null;

  /** Returns, for each server's port, the port that this worker should use instead. */
  async listenFor(worker: number, serverPorts: number[]): Promise<Map<number, number>> {
    const ownPorts = await freePorts(serverPorts.length);
    const ports = new Map(serverPorts.map((port, i) => [port, ownPorts[i]]));
    for (const [port, ownPort] of ports) {
      const server = createServer({ noDelay: true }, (client) => this.relay(client, worker, port, ports));
      this.servers.push(server);
      await once(server.listen(ownPort, HOST), 'listening');
    }
    return ports;
  }

  /** Catches the next commit of this kind, from any worker. */
  hold(kind: CommitKind): Promise<HeldCommit> {
    return new Promise((spring, reject) => {
      this.trap = { kind, spring };
      const giveUp = (): void => {
        if (this.trap?.spring !== spring) return;
        this.trap = null;
        reject(new Error(`No worker sent a commit of the kind "${kind}"`));
      };
      setTimeout(giveUp, CATCH_WITHIN_MS).unref();
    });
  }

  /** Waits until a worker has sent a commit of this kind. */
  async pass(kind: CommitKind): Promise<void> {
    (await this.hold(kind)).release();
  }

  async stop(): Promise<void> {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private relay(client: Socket, worker: number, port: number, ports: Map<number, number>): void {
    const server = connect({ port, host: HOST, noDelay: true });
    const cut = (): void => {
      client.destroy();
      server.destroy();
    };
    for (const socket of [client, server]) {
      this.sockets.add(socket);
      socket.on('error', cut).on('close', () => {
        this.sockets.delete(socket);
        cut();
      });
    }

    let pending: Buffer = Buffer.alloc(0);
    let holding = false;
    const forward = (): void => {
      server.cork();
      while (!holding) {
        const command = pending.subarray(0, commandLength(pending));
        if (command.length === 0) break;
        pending = pending.subarray(command.length);
        const { trap } = this;
        if (!trap || !isScript(command) || !hasArgument(command, COMMITS[trap.kind])) {
          server.write(command);
          continue;
        }
        [holding, this.trap] = [true, null];
        const release = (): void => {
          server.write(command);
          holding = false;
          // Later, so that the caller can first set a trap for what is queued behind this commit.
          setImmediate(forward);
        };
        trap.spring({ worker, release, cut, deliver: () => deliver(port, command) });
      }
      server.uncork();
    };
    client.on('data', (bytes: Buffer) => {
      pending = Buffer.concat([pending, bytes]);
      forward();
    });
    server.on('data', (bytes: Buffer) => client.write(withPorts(bytes, ports)));
  }
}
