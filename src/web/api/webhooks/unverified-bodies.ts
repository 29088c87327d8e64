import type { ServerResponse } from 'node:http';
import { type Readable, Transform } from 'node:stream';
import { ChurnstreamError } from '../../../support/errors.js';

/**
 * A signature can be checked only once its body is in, so until then anybody's bytes are held. They share one budget.
 * The oldest body gives way when it runs out, so that a sender who stalls cannot keep a vendor out.
 */
export class UnverifiedBodies {
  /** Oldest first. */
  private readonly held = new Map<Transform, number>();
  private heldBytes = 0;

  constructor(private readonly maxBytes: number) {}

  /** The same bytes, counted until they end. The stream fails if it has to give way. */
  meter(body: Readable, response: ServerResponse): Readable {
    const metered: Transform = new Transform({
      transform: (chunk: Buffer, _encoding, done) => {
        this.add(metered, chunk.length);
        done(null, chunk);
      },
    });
    this.held.set(metered, 0);
    metered.on('close', () => {
      this.release(metered);
      // The rest is discarded, so that a client that is still sending gets its reply.
      body.unpipe(metered).resume();
    });
    // The reader stops listening once it has refused a body as too large.
    metered.on('error', () => {});
    response.on('close', () => metered.destroy());
    return body.pipe(metered);
  }

  private add(metered: Transform, bytes: number): void {
    this.held.set(metered, (this.held.get(metered) ?? 0) + bytes);
    this.heldBytes += bytes;
    for (const [oldest, oldestBytes] of this.held) {
      // A body that is over the budget by itself is about to be refused as too large.
      if (this.heldBytes <= this.maxBytes || oldestBytes > this.maxBytes) return;
      if (oldestBytes === 0) continue;
      this.release(oldest);
      const message = `Over ${this.maxBytes} bytes of webhooks were arriving at once. Send it again, or raise --max-body-bytes.`;
      oldest.destroy(new ChurnstreamError('rate_limited', message));
    }
  }

  private release(metered: Transform): void {
    this.heldBytes -= this.held.get(metered) ?? 0;
    this.held.delete(metered);
  }
}
