import type { Step } from './chain.js';
import type { Listener } from './listener.js';

/** When a scenario's users come, how long they stay and when they have had enough. */
export interface Conduct {
  /** Gives a user their habits, before anything else is asked about them. */
  admit(listener: Listener): void;
  /** Of a user who registered before the log began. */
  firstSessionTs(listener: Listener): number;
  nextSessionTs(listener: Listener, afterTs: number): number;
  /** Whether the session that begins at `ts` is only for cancelling. */
  comesToCancel(listener: Listener, ts: number): boolean;
  /** Null ends the session. */
  stepAfter(listener: Listener, step: Step, ts: number): Step | null;
}
