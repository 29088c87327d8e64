import type { EngineOptions } from '../../src/engine/engine.js';
import { createEntryReader } from '../../src/input/entry-reader.js';
import type { Store } from '../../src/store/store.js';
import { seededRandom } from '../../src/support/random.js';
import { configOf } from '../input/support.js';
import { Driver } from './driver.js';
import { at } from './events.js';

export const CONFIG = {
  presetCounters: false,
  churnEvents: ['ended'],
  startEvents: ['started'],
  passiveEvents: ['ended', 'started', 'mailed', 'declined'],
  otherEvents: ['opened'],
};

/** An engine with a config, fed with raw records. */
export async function openBusiness(values: object = {}, options: EngineOptions = {}, store?: Store) {
  const config = configOf({ ...CONFIG, ...values });
  const reader = createEntryReader(config);
  const driver = await Driver.open({ definitions: config.definitions, ...options }, store);
  const read = (records: object[], source?: string) =>
    records.map((record) => reader.forSource(source).fromValue(record, 1));
  return Object.assign(driver, {
    reader,
    read,
    post: (records: object[], origin?: string) =>
      driver.engine.submit({ entries: read(records, origin), locate: () => 'request', digest: '', origin }),
    play: (records: object[]) => driver.replay(read(records)),
  });
}

/** Users who open the app most days. Those on the basic plan, with a declined payment or who left before leave sooner. */
export function subscribers({ users = 300, days = 40, seed = 1 } = {}) {
  const records: { ts: number; userId: string; page: string; plan?: string }[] = [];
  for (let user = 0; user < users; user++) {
    const random = seededRandom(seed, `user ${user}`);
    const [userId, plan] = [`u${user}`, ['basic', 'pro', 'team'][user % 3]];
    let [isIn, hasLeft, declinedOn] = [true, false, -Infinity];
    for (let day = 0; day < days; day++) {
      const add = (page: string, hour: number, rest = {}) =>
        records.push({ ts: at(day, hour, user % 60), userId, page, ...rest });
      const [opens, declines, changes] = [random(), random(), random()];
      if (isIn && (day === 0 || opens < 0.7)) add('opened', 9, { plan });
      if (isIn && declines < 0.02) declinedOn = add('declined', 10) && day;
      const hazard = 0.004 * (plan === 'basic' ? 4 : 1) * (day - declinedOn < 10 ? 6 : 1) * (hasLeft ? 3 : 1);
      if (changes >= (isIn ? hazard : 0.15)) continue;
      add(isIn ? 'ended' : 'started', 11);
      [isIn, hasLeft] = [!isIn, true];
    }
  }
  return records.sort((a, b) => a.ts - b.ts);
}
