import { readJson, type Stored } from '../../store/json.js';
import { CONTROL, type Store } from '../../store/store.js';

/** The clock's start, or its last jump over empty days, while so few events back it that they may be misdated. */
export interface Leap {
  /** The first day on the far side, and the clock's day before it leapt. */
  day: number;
  fromDay: number | null;
  /** How many events lay before `day` then. */
  eventsBefore: number;
  /** Where the clock stood when the leap was taken back. */
  takenBackAt?: number;
}

/** Activity time, shared by all workers. It goes back only when it is tentative, or when its leap proves wrong. */
export interface Clock {
  /** What features are read at. */
  now: number;
  /** Events before this are taken to have arrived, so days and sessions before it may close. */
  complete: number;
  followsWall: boolean;
  /**
   * Started by only one or two live events, which may be a trial before history is loaded. Until a midnight passes,
   * no day closes by it, and any confirmed time replaces it.
   */
  tentative?: boolean;
  leap?: Leap;
}

export const readStoredClock = (store: Store): Promise<Stored<Clock>> => readJson(store, CONTROL, 'meta', 'clock');

export const readClock = async (store: Store): Promise<Clock | null> => (await readStoredClock(store)).value;

/** While it may still go back, nothing may be done by it that cannot be undone. */
export const mayGoBack = ({ leap }: Clock): boolean => leap !== undefined && leap.takenBackAt === undefined;
