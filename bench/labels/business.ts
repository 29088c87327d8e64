import { seededRandom } from '../../src/support/random.js';
import { DAY_MS } from '../../src/support/time.js';

export interface PlainRecord {
  ts: number;
  userId: string;
  page: string;
}

export interface Business {
  users: number;
  days: number;
  seed: number;
  startTs: number;
  /** The chance that an average user cancels on a day. */
  hazardOn?(day: number): number;
  /** Scales how many users come on a day. */
  trafficOn?(day: number): number;
}

/** A quarter of the users give thumbs down, and are this much likelier than the average to cancel. */
const UNHAPPY = { share: 0.25, hazard: 2.2, othersHazard: 0.6 };

/** A business with a known hazard and few events, in time order. Whether a user comes says nothing about leaving. */
export function plainBusiness({
  users,
  days,
  seed,
  startTs,
  hazardOn = () => 0.005,
  trafficOn = () => 1,
}: Business): PlainRecord[] {
  const records: PlainRecord[] = [];
  for (let user = 0; user < users; user++) {
    const random = seededRandom(seed, `user ${user}`);
    const [isUnhappy, keenness] = [random() < UNHAPPY.share, 0.2 + 0.7 * random()];
    for (let day = 0; day < days; day++) {
      const [comes, dislikes, leaves, at] = [random(), random(), random(), random()];
      const add = (page: string, offsetMs: number): number =>
        records.push({
          ts: startTs + day * DAY_MS + Math.floor(at * (DAY_MS - 2)) + offsetMs,
          userId: `u${user}`,
          page,
        });
      if (comes < keenness * trafficOn(day)) add(isUnhappy && dislikes < 0.5 ? 'Thumbs Down' : 'NextSong', 0);
      if (leaves >= hazardOn(day) * (isUnhappy ? UNHAPPY.hazard : UNHAPPY.othersHazard)) continue;
      add('Cancellation Confirmation', 1);
      break;
    }
  }
  return records.sort((a, b) => a.ts - b.ts);
}
