import { describeRejecting, nameOfSource, type RejectingSource } from '../../engine/rejections/rejecting-sources.js';
import type { Logger } from '../../support/logger.js';
import { MINUTE_MS } from '../../support/time.js';

/** A source that wavers, or a rebalance, is not news each time. */
const QUIET_MS = 5 * MINUTE_MS;

/** Warns once when a source starts being rejected, and says once that it is over. */
export class RejectionLog {
  private readonly lastSeen = new Map<string, number>();

  constructor(private readonly logger: Logger) {}

  update(rejecting: RejectingSource[], now = performance.now()): void {
    for (const each of rejecting) {
      const name = nameOfSource(each);
      if (!this.lastSeen.has(name)) this.logger.warn(each, describeRejecting([each]));
      this.lastSeen.set(name, now);
    }
    for (const [name, seenAt] of this.lastSeen) {
      if (now - seenAt < QUIET_MS) continue;
      this.lastSeen.delete(name);
      this.logger.info({}, `This worker is no longer rejecting nearly all records from ${name}`);
    }
  }
}
