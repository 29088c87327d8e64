import { ChurnstreamError, messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';

/** Why the source is not ready. Each reason is logged when it first appears. */
export class Problems {
  private readonly byPart = new Map<string, string>();

  constructor(private readonly logger: Logger) {}

  get first(): string | null {
    return this.byPart.values().next().value ?? null;
  }

  raise(part: string, error: unknown): void {
    const message = messageOf(error);
    const mayPass = error instanceof ChurnstreamError && ['unavailable', 'not_found'].includes(error.code);
    if (![...this.byPart.values()].includes(message)) this.logger[mayPass ? 'warn' : 'error']({}, message);
    this.byPart.set(part, message);
  }

  clear(part: string): void {
    this.byPart.delete(part);
  }
}
