import { type Random, seededRandom } from '../../support/random.js';
import { DAY_MS, SECOND_MS } from '../../support/time.js';
import { inventTracks, pick } from './catalog.js';
import { buildChain, type Chain, type Step } from './chain.js';
import type { Conduct } from './conduct.js';
import { KINDS, type Kind } from './kinds.js';
import { type Listener, listenerMaker, recordOf, wholeSeconds } from './listener.js';
import { PAGES, REDIRECT } from './pages.js';
import { DueQueue } from './queue.js';
import type { Level, SimulatedRecord } from './record.js';
import { type ScenarioDeclaration, SHIFT_AFTER_MS } from './scenarios.js';
import { drawWaitMs } from './schedule.js';

const NEWCOMER_SHARE = 0.1;
const NEWCOMERS_ARRIVE_OVER_MS = 61 * DAY_MS;
const MEAN_ACCOUNT_AGE_MS = 45 * DAY_MS;
/** Keeps an endless run from dying out, while a run of up to a year has no more users than were asked for. */
const REPLACED_AFTER_MS = 365 * DAY_MS;
const MEAN_PAGE_PAUSE_MS = 40 * SECOND_MS;
const OPENS_AT_HOME = 0.38;

type Chains = Map<Kind, Record<Level, Chain>>;

function buildChains(scenario: ScenarioDeclaration, afterShift: boolean): Chains {
  const chain = (kind: Kind, level: Level): Chain =>
    buildChain(kind, level, scenario.cancelFactor(kind, level, afterShift));
  return new Map(KINDS.map((kind) => [kind, { free: chain(kind, 'free'), paid: chain(kind, 'paid') }]));
}

/** Every user of the service, each waiting for the moment of their next page. */
export class Audience {
  private readonly random: Random;
  private readonly makeListener: ReturnType<typeof listenerMaker>;
  private readonly conduct: Conduct;
  private readonly tracks = inventTracks();
  private readonly chainsBeforeShift: Chains;
  private readonly chainsAfterShift: Chains;
  private readonly listeners: Listener[] = [];
  private readonly queue: DueQueue;
  private lastSessionId = 0;

  constructor(
    users: number,
    seed: number,
    scenario: ScenarioDeclaration,
    private readonly startTs: number,
  ) {
    this.random = seededRandom(seed, 'simulator');
    this.makeListener = listenerMaker(this.random);
    this.conduct = scenario.conduct(startTs, this.random);
    this.chainsBeforeShift = buildChains(scenario, false);
    this.chainsAfterShift = buildChains(scenario, true);
    const established = users - Math.floor(users * NEWCOMER_SHARE);
    const dueTs = Float64Array.from({ length: users }, (_, slot) => {
      const sinceStartMs =
        slot < established
          ? -SECOND_MS - drawWaitMs(MEAN_ACCOUNT_AGE_MS, this.random)
          : this.random() * NEWCOMERS_ARRIVE_OVER_MS;
      return this.register(slot, wholeSeconds(startTs + sinceStartMs));
    });
    this.queue = new DueQueue(dueTs);
  }

  get nextTs(): number {
    return this.queue.firstTs;
  }

  next(): SimulatedRecord {
    const { firstSlot: slot, firstTs: ts } = this.queue;
    const listener = this.listeners[slot];
    const step = listener.step ?? this.openSession(listener, ts);
    const track = step.page === PAGES.song ? pick(this.tracks, this.random) : null;
    if (track) listener.songEndsTs = ts + track.length * SECOND_MS;
    const record = recordOf(listener, ts, step.page, track);
    listener.itemInSession++;
    const cancelled = step.page === PAGES.cancelled;
    this.queue.postponeFirst(cancelled ? this.register(slot, ts + REPLACED_AFTER_MS) : this.moveOn(listener, step, ts));
    return record;
  }

  /** Puts a new user in a slot, and returns the time of their first page. */
  private register(slot: number, registration: number): number {
    const isNew = registration >= this.startTs;
    const listener = this.makeListener(registration, isNew);
    this.listeners[slot] = listener;
    this.conduct.admit(listener);
    return isNew ? registration + SECOND_MS : wholeSeconds(this.conduct.firstSessionTs(listener));
  }

  private chainOf({ kind, level }: Listener, ts: number): Chain {
    const chains = ts < this.startTs + SHIFT_AFTER_MS ? this.chainsBeforeShift : this.chainsAfterShift;
    return (chains.get(kind) as Record<Level, Chain>)[level];
  }

  private openSession(listener: Listener, ts: number): Step {
    listener.sessionId = ++this.lastSessionId;
    listener.itemInSession = 0;
    listener.songEndsTs = ts;
    const chain = this.chainOf(listener, ts);
    if (this.conduct.comesToCancel(listener, ts)) return chain.farewell;
    if (listener.loggedOut) return chain.outsideHome;
    return this.random() < OPENS_AT_HOME ? chain.home : chain.song;
  }

  /** Chooses what follows `step`, and returns when. */
  private moveOn(listener: Listener, step: Step, ts: number): number {
    const { conduct, random } = this;
    const { page } = step;
    listener.loggedOut = page.auth === 'Logged Out';
    let from = step;
    if (page === PAGES.submitUpgrade || page === PAGES.submitDowngrade) {
      listener.level = page === PAGES.submitUpgrade ? 'paid' : 'free';
      from = this.chainOf(listener, ts)[step.key];
    }
    listener.step = conduct.stepAfter(listener, from, ts);

    if (!listener.step) return wholeSeconds(conduct.nextSessionTs(listener, ts));
    if (listener.step.page === PAGES.song) return wholeSeconds(Math.max(listener.songEndsTs, ts + SECOND_MS));
    return ts + SECOND_MS + (page.status === REDIRECT ? 0 : wholeSeconds(drawWaitMs(MEAN_PAGE_PAUSE_MS, random)));
  }
}
