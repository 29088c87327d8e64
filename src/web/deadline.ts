import type { Store } from '../store/store.js';
import { ChurnstreamError } from '../support/errors.js';

/** A frozen store refuses nothing, it only stays silent. A probe or a scrape must answer all the same. */
export function withinDeadline<Result>(store: Store, deadlineMs: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new ChurnstreamError('unavailable', `${store.name} did not answer within ${deadlineMs} ms`)),
      deadlineMs,
    );
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
