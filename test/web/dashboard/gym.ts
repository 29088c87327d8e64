import { at } from '../../support/events.js';
import { jsonLines, tempDir, tempFile } from '../../support/files.js';
import { run, type Served, startServe } from './fixture.js';

export const MARKUP_PLAN = `<img src=x> a_b&c=${'w'.repeat(40)}`;
const FEES: Record<string, number> = { basic: 5, [MARKUP_PLAN]: 19.99 };
export const DAYS = 12;

/** Of 60 members, every third stops coming on some day. `back` is away from day 6 to day 9, and `idle` never comes. */
function gymLog(): object[] {
  const log: { time: number; member: string; did: string; plan?: string; fee?: number }[] = [];
  for (let day = 0; day < DAYS; day++) {
    const add = (member: string, did: string, rest = {}) => log.push({ time: at(day, 12), member, did, ...rest });
    for (let i = 0; i < 60; i++) {
      const lastDay = i % 3 === 0 ? 1 + ((i / 3) % 10) : DAYS;
      const plan = ['basic', MARKUP_PLAN, 'basic', undefined][i % 4];
      if (day <= lastDay) add(`m${i}`, day === lastDay ? 'Quit' : 'Visit', { plan, fee: plan && FEES[plan] });
    }
    if (day <= 6 || day >= 9) add('back', { 6: 'Quit', 9: 'Joined' }[day] ?? 'Visit');
    add('idle', 'Mailed');
  }
  return log;
}

export const GYM = {
  presetCounters: false,
  horizon: '2d',
  shards: 2,
  fields: { ts: 'time', userId: 'member', page: 'did' },
  passiveEvents: ['Mailed'],
  counters: [{ name: 'visits', events: ['Visit'] }],
};

export const SUBSCRIPTIONS = {
  churnEvents: ['Quit'],
  startEvents: ['Joined'],
  attributes: { plan: 'plan', fee: 'fee' },
};

export async function serveGym(config: object, laterConfig = config): Promise<Served> {
  const data = tempDir();
  const flags = (own: object) => ['--data', data, '--config', tempFile('gym.json', JSON.stringify({ ...GYM, ...own }))];
  await run('ingest', tempFile('log.jsonl', jsonLines(gymLog())), ...flags(config));
  return startServe(flags(laterConfig));
}
