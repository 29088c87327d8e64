import type { Admin, Cluster } from 'kafkajs';
import { SECOND_MS } from '../support/time.js';
import { Client, REQUEST_TIMEOUT_MS } from './client.js';
import { errorTypeOf, translate } from './errors.js';
import type { KafkaAccess } from './settings.js';
import { within } from './within.js';

/** For small requests, so that a frozen broker is noticed soon. */
export const PROMPT_MS = 8 * SECOND_MS;

interface Link {
  client: Client;
  cluster: Cluster;
  /** Why it was given up. Other requests that were under way on it report the same. */
  failure?: unknown;
}

/** Connects when first used, and afresh after any failure that may have left kafkajs in a doubtful state. */
export class Connection {
  private current: Link | null = null;
  private closed = false;

  constructor(private readonly access: KafkaAccess) {}

  /** Fails only with a `ChurnstreamError`. */
  async use<Result>(work: (cluster: Cluster) => Promise<Result>, timeoutMs = REQUEST_TIMEOUT_MS): Promise<Result> {
    const link = this.open();
    const { client, cluster } = link;
    try {
      const connected = cluster.connect().then(() => work(cluster));
      return await within(timeoutMs, connected);
    } catch (caught) {
      const error = client.loginFailure ?? caught;
      const type = errorTypeOf(error);
      if (!type || type.includes('SASL')) {
        link.failure ??= error;
        client.destroy();
        if (this.current === link) this.current = null;
      }
      throw translate(this.access, link.failure ?? error);
    }
  }

  /** For rare work, on a connection of its own. */
  async administer<Result>(work: (admin: Admin) => Promise<Result>): Promise<Result> {
    const client = new Client(this.access);
    const admin = client.kafka.admin();
    try {
      const connected = admin.connect().then(() => work(admin));
      return await within(REQUEST_TIMEOUT_MS, connected);
    } catch (error) {
      throw translate(this.access, client.loginFailure ?? error);
    } finally {
      client.destroy();
    }
  }

  close(): void {
    this.closed = true;
    this.current?.client.destroy();
  }

  private open(): Link {
    if (this.current) return this.current;
    const client = new Client(this.access);
    if (this.closed) client.destroy();
    this.current = { client, cluster: client.cluster() };
    return this.current;
  }
}
