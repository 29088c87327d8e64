import type { SimulatedRecord } from '../../src/analysis/simulator/record.js';
import { SPARKIFY } from '../../src/core/business/sparkify.js';
import { seededRandom } from '../../src/support/random.js';
import { SECOND_MS } from '../../src/support/time.js';
import { atRate, type Duration } from '../support/load.js';
import { Log } from '../support/log.js';
import { countInApi, PARCELS_PER_SECOND, packMarked, timeMarkers } from '../support/markers.js';
import { pack } from '../support/parcel.js';
import type { Topic } from '../support/topic.js';

const LEAVING_PAGES = [...SPARKIFY.churnEvents, ...SPARKIFY.exitEvents];
const SOURCE_USERS = 1000;

/**
 * The live stream of a large service: simulated events, each given to a user drawn at random, with event time moving
 * as fast as the wall clock. Nearly every event therefore costs one read and one write of a profile.
 */
export class Traffic {
  private readonly log = new Log(SOURCE_USERS);
  private readonly random = seededRandom(1, 'traffic');
  private runs = 0;

  constructor(
    private readonly topic: Topic,
    private readonly userIds: string[],
    private readonly eventsPerSecond: number,
    /** The event time. Setting it makes the clock jump. */
    public now: number,
  ) {}

  async send(duration: Duration): Promise<void> {
    await atRate(PARCELS_PER_SECOND, duration, () => this.topic.send(pack(this.nextRecords())));
  }

  /** Returns the milliseconds from producing to visible in the API. */
  sendTimed(url: string, duration: Duration): Promise<number[]> {
    const markerId = `marker-${this.runs++}`;
    return timeMarkers(this.topic, duration, () => packMarked(this.nextRecords(), markerId), countInApi(url, markerId));
  }

  private nextRecords(): SimulatedRecord[] {
    this.now += SECOND_MS / PARCELS_PER_SECOND;
    return this.log.take(Math.ceil(this.eventsPerSecond / PARCELS_PER_SECOND)).map((record) => ({
      ...record,
      ts: this.now,
      userId: record.userId && this.userIds[Math.floor(this.random() * this.userIds.length)],
      sessionId: 0,
      page: LEAVING_PAGES.includes(record.page) ? 'Home' : record.page,
    }));
  }
}
