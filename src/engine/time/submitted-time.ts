import type { EventTimes } from '../../core/events/entry-list.js';
import { readJson, updateJson } from '../../store/json.js';
import { CONTROL, type Store } from '../../store/store.js';
import { advanceTimes, type SourceTime, UNHEARD } from './source-time.js';

const KEY = 'submittedTime';

/** How far in event time the submissions have got. They all count as one source. */
export class SubmittedTime {
  private waiting: { submissions: EventTimes[]; stored: Promise<unknown> } | null = null;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly wallTime: () => number,
  ) {}

  async read(): Promise<SourceTime> {
    return (await readJson<SourceTime>(this.store, CONTROL, 'meta', KEY)).value ?? UNHEARD;
  }

  /** Submissions that come during a write share the next one, rather than all compete for the same record. */
  advance(times: EventTimes): Promise<unknown> {
    if (!this.waiting) {
      const submissions: EventTimes[] = [];
      const stored = this.writing.then(() => {
        this.waiting = null;
        return updateJson<SourceTime>(this.store, CONTROL, 'meta', KEY, (time) =>
          this.after(time ?? UNHEARD, submissions),
        );
      });
      this.writing = stored.catch(() => {});
      this.waiting = { submissions, stored };
    }
    this.waiting.submissions.push(times);
    return this.waiting.stored;
  }

  private after(before: SourceTime, submissions: EventTimes[]): SourceTime | null {
    const after = submissions.reduce((time, times) => {
      // A request that is sent again would otherwise let one bad timestamp vouch for itself.
      const own = times.own.filter((ts) => !time.recent.includes(ts));
      const passive = times.passive.filter((ts) => !time.passive?.recent.includes(ts));
      return advanceTimes(time, { own, passive }, this.wallTime());
    }, before);
    return after === before ? null : after;
  }
}
