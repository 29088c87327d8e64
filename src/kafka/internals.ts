// Everything taken from inside kafkajs is in this file. It is why package.json pins the exact version.
import { createRequire } from 'node:module';
import type { Broker, Cluster } from 'kafkajs';

const inside = <Module>(path: string): Module => createRequire(import.meta.url)(`kafkajs/src/${path}`);

export interface Decoder {
  forward(bytes: number): void;
  readInt16(): number;
  readInt32(): number;
  readInt64(): { toString(): string };
  readString(): string;
  readBytes(length?: number): Buffer | null;
  readArray<Item>(item: (decoder: Decoder) => Item): Item[];
  readUVarInt(): number;
  readUVarIntString(): string;
}

interface Encoder {
  writeBuffer(bytes: Buffer): Encoder;
  writeUVarInt(value: number): Encoder;
  writeUVarIntString(text: string): Encoder;
}

interface Request {
  apiKey: number;
  apiVersion: number;
  apiName: string;
  encode(): Promise<Encoder>;
}

const Decoder = inside<new (bytes: Buffer) => Decoder>('protocol/decoder');
export const Encoder = inside<new () => Encoder>('protocol/encoder');
export const fetchRequest = inside<(fields: object) => Request>('protocol/requests/fetch/v11/request');
export const { createErrorFromCode } = inside<{ createErrorFromCode(code: number): Error }>('protocol/error');

export interface InnerBroker extends Broker {
  versions: Record<number, { maxVersion: number } | undefined>;
  connectionPool: { send<Reply>(exchange: object): Promise<Reply> };
  initProducerId(request: { transactionTimeout: number }): Promise<{ producerId: number; producerEpoch: number }>;
}

export const brokerOf = (cluster: Cluster, nodeId: number | string): Promise<InnerBroker> =>
  cluster.findBroker({ nodeId: String(nodeId) }) as Promise<InnerBroker>;

/** Sends a request over kafkajs's connection, but decodes the reply here. */
export function exchange<Reply>(
  broker: InnerBroker,
  request: Request,
  decode: (decoder: Decoder) => Reply,
): Promise<Reply> {
  const response = { decode: (bytes: Buffer) => decode(new Decoder(bytes)), parse: (reply: Reply) => reply };
  return broker.connectionPool.send({ request, response });
}

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests(): void;
}

// With nothing queued, kafkajs sets this timer with a negative delay, over and over. That wakes an idle process about
// 900 times a second, and Node 23 and later print a TimeoutNegativeWarning. Queueing a request sets the timer anyway.
const queue = inside<{ prototype: RequestQueue }>('network/requestQueue').prototype;
const schedule = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function (this: RequestQueue): void {
  if (this.pending.length > 0) schedule.call(this);
};

interface Receiver {
  chunks: Buffer[];
  bytesBuffered: number;
  processData(data: Buffer): void;
}

// kafkajs keeps the empty end of the last reply, and would copy the whole of the next one to join the two.
const receiver = inside<{ prototype: Receiver }>('network/connection').prototype;
const { processData } = receiver;
receiver.processData = function (this: Receiver, data: Buffer): void {
  processData.call(this, data);
  if (this.bytesBuffered === 0) this.chunks = [];
};

interface Session {
  authenticatedAt: [number, number] | null;
  /** In milliseconds, as the broker gave it at the login. 0 is for ever. */
  sessionLifetime: { toNumber(): number };
  isAuthenticated(): boolean;
}

/** A broker refuses a second login within a second of the last. */
const SHORTEST_SESSION_MS = 1100;

// kafkajs logs in again a fixed 10 seconds before a session ends. In a shorter session that is before every request,
// and in a longer one it leaves no time to try again for a token. Here it does so halfway through.
const session = inside<{ prototype: Session }>('network/connection').prototype;
session.isAuthenticated = function (this: Session): boolean {
  if (!this.authenticatedAt) return false;
  const lifetimeMs = this.sessionLifetime.toNumber();
  const [seconds, nanoseconds] = process.hrtime(this.authenticatedAt);
  return lifetimeMs === 0 || seconds * 1e3 + nanoseconds / 1e6 < Math.max(SHORTEST_SESSION_MS, lifetimeMs / 2);
};
