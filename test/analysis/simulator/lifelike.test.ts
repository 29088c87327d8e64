import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { encodeLines } from '../../../src/analysis/simulator/encode.js';
import { SCENARIO_DECLARATIONS } from '../../../src/analysis/simulator/scenarios.js';
import { simulate } from '../../../src/analysis/simulator/simulate.js';
import { before, dailyChurn, studyLifelike, sum, type User, type UserDay } from './lifelike-study.js';

const DAYS = 84;
const { users, userDays } = studyLifelike({ users: 5000, days: DAYS, seed: 1 });
const stayers = users.filter((user) => user.registrationDay < 0 && user.cancelDay === Infinity);
const lateLeavers = users.filter((user) => user.registrationDay < 0 && user.cancelDay >= 49 && user.cancelDay < DAYS);

type Condition = (userDay: UserDay) => boolean;

const shareOf = <Item>(items: Item[], holds: (item: Item) => boolean) => items.filter(holds).length / items.length;
const percentile = (values: number[], share: number) =>
  [...values].sort((a, b) => a - b)[Math.floor(share * values.length)];
const activeDaysAWeek = ({ sessions }: User) => (7 * sessions.filter(Boolean).length) / DAYS;
const recentSessions = ({ user, day }: UserDay) => before(user.sessions, day, 14);
const daysOfPlan = (plan: string) => userDays.filter(({ user }) => user.plan === plan);
const daysOfChannel = (channel: string) => userDays.filter(({ user }) => user.channel === channel);

/** How many times likelier a cancellation is when the condition holds than when it does not. */
const riskRatio = (days: UserDay[], holds: Condition) =>
  dailyChurn(days.filter(holds)) / dailyChurn(days.filter((day) => !holds(day)));

describe('a lifelike log', () => {
  it('adds the declared attributes to every record, and the example config reads them', () => {
    const log = [...simulate({ users: 50, days: 10, seed: 1, scenario: 'lifelike' })];
    const { attributes = {} } = SCENARIO_DECLARATIONS.lifelike;
    expect(new Set(log.map((record) => Object.keys(record).slice(18).join()))).toEqual(
      new Set([Object.values(attributes).join()]),
    );
    expect(encodeLines(log).toString().split('\n')).toEqual([...log.map((record) => JSON.stringify(record)), '']);
    expect(parse(readFileSync('examples/lifelike.yaml', 'utf8'))).toEqual({ attributes });
  });

  it('loses 1 to 3% of its users a week', () => {
    expect(7 * dailyChurn(userDays)).toBeGreaterThan(0.01);
    expect(7 * dailyChurn(userDays)).toBeLessThan(0.03);
  });
});

describe('use', () => {
  it('is sparse for most, and differs widely', () => {
    const activeDays = stayers.map(activeDaysAWeek);
    expect(shareOf(activeDays, (days) => days <= 2)).toBeGreaterThan(0.6);
    expect(percentile(activeDays, 0.9) / percentile(activeDays, 0.1)).toBeGreaterThan(6);
  });

  const regulars = stayers.filter((user) => activeDaysAWeek(user) >= 2);

  it('keeps to a favourite weekday, which differs between users', () => {
    const byWeekday = (sessions: Uint16Array) =>
      Array.from({ length: 7 }, (_, weekday) => sum(sessions.filter((_, day) => day % 7 === weekday)));
    const halves = regulars.map(({ sessions }) => {
      const early = byWeekday(sessions.slice(0, DAYS / 2));
      return { favourite: early.indexOf(Math.max(...early)), late: byWeekday(sessions.slice(DAYS / 2)) };
    });
    const onFavourite = sum(halves.map(({ favourite, late }) => late[favourite]));
    expect(onFavourite / sum(halves.flatMap(({ late }) => late))).toBeGreaterThan(0.25);
    expect(new Set(halves.map(({ favourite }) => favourite)).size).toBe(7);
  });

  it('has long breaks, even among regulars who stay', () => {
    const returns = userDays.filter(({ user, day, silentDays }) => silentDays >= 14 && user.sessions[day] > 0);
    const returners = new Set(returns.map(({ user }) => user));
    expect(shareOf(regulars, (user) => returners.has(user))).toBeGreaterThan(0.2);
  });
});

describe('leavers', () => {
  const lastTwoWeeks = (user: User) => before(user.sessions, user.cancelDay, 14);
  const earlierTwoWeeks = (user: User) => before(user.sessions, user.cancelDay - 35, 14);

  it('may cancel after a long silence, or with no fall in use', () => {
    expect(shareOf(lateLeavers, (user) => lastTwoWeeks(user) === 0)).toBeGreaterThan(0.25);
    const undiminished = (user: User) => lastTwoWeeks(user) >= Math.max(1, earlierTwoWeeks(user));
    expect(shareOf(lateLeavers, undiminished)).toBeGreaterThan(0.25);
  });

  it('who fade stop liking songs while they still come', () => {
    const faders = lateLeavers.filter((user) => lastTwoWeeks(user) === 0);
    const likesASong = (group: User[], total: (counts: Uint16Array, user: User) => number) =>
      sum(group.map((user) => total(user.likes, user))) / sum(group.map((user) => total(user.songs, user)));
    const lastVisits = (counts: Uint16Array, user: User) => before(counts, user.songs.findLastIndex(Boolean) + 1, 7);
    expect(likesASong(faders, lastVisits) / likesASong(stayers, lastVisits)).toBeLessThan(0.7);
  });
});

describe('segments', () => {
  it('differ in habits and in churn: families come least and leave least', () => {
    const medianUse = (plan: string) =>
      percentile(stayers.filter((user) => user.plan === plan).map(activeDaysAWeek), 0.5);
    expect(medianUse('student') / medianUse('family')).toBeGreaterThan(1.8);
    expect(dailyChurn(daysOfPlan('student')) / dailyChurn(daysOfPlan('family'))).toBeGreaterThan(2);
    expect(dailyChurn(daysOfChannel('promo')) / dailyChurn(daysOfChannel('referral'))).toBeGreaterThan(1.6);
  });

  it('give the same behaviour different meanings', () => {
    const isHeavy: Condition = (day) => recentSessions(day) >= 14;
    expect(riskRatio(daysOfChannel('promo'), isHeavy) / riskRatio(daysOfChannel('referral'), isHeavy)).toBeGreaterThan(
      1.3,
    );
  });
});

describe('waves of leaving', () => {
  const between =
    (first: number, last: number): Condition =>
    ({ day }) =>
      day >= first && day <= last;

  it('follow the price rise in every plan', () => {
    for (const plan of ['solo', 'student', 'family'])
      expect(riskRatio(daysOfPlan(plan), between(38, 42))).toBeGreaterThan(1.5);
  });

  it("precede the students' deadline among students only", () => {
    expect(riskRatio(daysOfPlan('student'), between(19, 22))).toBeGreaterThan(2);
    expect(riskRatio(daysOfPlan('solo'), between(19, 22))).toBeLessThan(1.3);
  });

  it("come before each paying user's own renewal", () => {
    const renews: Condition = ({ user, day }) =>
      day - user.registrationDay > 1 && (day - user.registrationDay + 1) % 30 < 3;
    expect(
      riskRatio(
        userDays.filter(({ user }) => user.paidAtFirst),
        renews,
      ),
    ).toBeGreaterThan(1.5);
  });
});

describe('risk', () => {
  const settled = userDays.filter(({ user, day }) => day >= user.firstDay + 14);

  it('is lowest at middling use', () => {
    const churnAt = (least: number, most: number) =>
      dailyChurn(settled.filter((day) => recentSessions(day) >= least && recentSessions(day) <= most));
    expect(churnAt(0, 0) / churnAt(3, 8)).toBeGreaterThan(1.5);
    expect(churnAt(14, Infinity) / churnAt(3, 8)).toBeGreaterThan(1.5);
  });

  it('does not rise with silence until it has lasted two weeks', () => {
    const short = userDays.filter(({ silentDays }) => silentDays < 14);
    expect(riskRatio(short, ({ silentDays }) => silentDays >= 7)).toBeLessThan(1.2);
    expect(riskRatio(userDays, ({ silentDays }) => silentDays >= 14)).toBeGreaterThan(1.3);
  });

  it('follows a thumbs down mostly in those who keep no playlists', () => {
    const afterDislike = (hasPlaylist: boolean) =>
      riskRatio(
        userDays.filter(({ user, silentDays }) => silentDays < 10 && user.hasPlaylist === hasPlaylist),
        ({ user, day }) => before(user.dislikes, day, 10) > 0,
      );
    expect(afterDislike(false) / afterDislike(true)).toBeGreaterThan(1.3);
  });
});
