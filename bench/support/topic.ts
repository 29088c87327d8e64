import { connect, type Socket } from 'node:net';
import { createTopic } from '../../scripts/services/index.js';
import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { PARTITIONS, type Parcel, pack } from './parcel.js';

const PRODUCE_VERSION = 3;
const TIMEOUT_MS = 60_000;
const PARTITION_REPLY_BYTES = 22;

function integers(bytes: 2 | 4, ...values: number[]): Buffer {
  const out = Buffer.alloc(bytes * values.length);
  for (const [i, value] of values.entries()) out.writeIntBE(value, i * bytes, bytes);
  return out;
}

/** A new topic on a one-node cluster, and a connection that writes parcels to it. */
export class Topic {
  /** Each partition's end, counting what is still on its way. */
  readonly ends = new Array<number>(PARTITIONS).fill(0);
  private readonly socket: Socket;
  private readonly waiting: ((problem: Error | null) => void)[] = [];
  private received = Buffer.alloc(0);

  private constructor(
    readonly brokers: string[],
    readonly name: string,
  ) {
    const [host, port] = brokers[0].split(':');
    this.socket = connect({ host, port: Number(port), noDelay: true });
    this.socket.on('data', (bytes) => this.receive(bytes)).on('error', () => {});
    this.socket.on('close', () => {
      for (const settle of this.waiting.splice(0)) settle(new Error('Kafka closed the connection'));
    });
  }

  static async create(brokers: string[], name: string): Promise<Topic> {
    await createTopic(brokers, name, PARTITIONS);
    return new Topic(brokers, name);
  }

  get size(): number {
    return this.ends.reduce((sum, end) => sum + end);
  }

  /** Resolves once Kafka has stored it. Parcels are stored in the order of the calls. */
  send(parcel: Parcel): Promise<void> {
    const { socket, name } = this;
    if (socket.destroyed) return Promise.reject(new Error('Kafka closed the connection'));
    const parts = [
      integers(2, 0, PRODUCE_VERSION),
      integers(4, 0), // correlation id
      integers(2, -1, -1, -1), // no client id, no transaction, acks from all
      integers(4, TIMEOUT_MS, 1),
      integers(2, name.length),
      Buffer.from(name),
      integers(4, parcel.length),
      ...parcel.flatMap(({ partition, batch }) => [integers(4, partition, batch.length), batch]),
    ];
    const size = parts.reduce((sum, { length }) => sum + length, 0);
    socket.cork();
    for (const part of [integers(4, size), ...parts]) socket.write(part);
    socket.uncork();
    for (const { partition, count } of parcel) this.ends[partition] += count;
    return new Promise((resolve, reject) => this.waiting.push((problem) => (problem ? reject(problem) : resolve())));
  }

  /** Packs each group while Kafka stores the one before. */
  async fill(groups: Iterable<SimulatedRecord[]>): Promise<void> {
    let sending: Promise<void> | undefined;
    for (const records of groups) {
      const parcel = pack(records);
      await sending;
      sending = this.send(parcel);
    }
    await sending;
  }

  close(): void {
    this.socket.destroy();
  }

  private receive(bytes: Buffer): void {
    let rest = Buffer.concat([this.received, bytes]);
    for (; rest.length >= 4 && rest.length >= 4 + rest.readInt32BE(); rest = rest.subarray(4 + rest.readInt32BE())) {
      // After the size, the correlation id, the number of topics and the topic's name.
      const countAt = 14 + this.name.length;
      const codeOf = (_: unknown, i: number): number => rest.readInt16BE(countAt + 8 + i * PARTITION_REPLY_BYTES);
      const code = Array.from({ length: rest.readInt32BE(countAt) }, codeOf).find((each) => each !== 0);
      this.waiting.shift()?.(code ? new Error(`Kafka refused a batch with error ${code}`) : null);
    }
    this.received = rest;
  }
}
