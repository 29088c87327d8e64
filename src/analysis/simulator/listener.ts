import { randomLogNormal } from 'd3-random';
import type { Random } from '../../support/random.js';
import { DAY_MS, SECOND_MS } from '../../support/time.js';
import { FIRST_NAMES, LAST_NAMES, LOCATIONS, pick, type Track, USER_AGENTS } from './catalog.js';
import type { Step } from './chain.js';
import type { Fade } from './fade.js';
import { drawKind, type Kind } from './kinds.js';
import type { Page } from './pages.js';
import type { Level, Segment, SimulatedRecord } from './record.js';

export interface Listener {
  userId: string;
  firstName: string;
  lastName: string;
  gender: 'F' | 'M';
  location: string;
  userAgent: string;
  registration: number;
  kind: Kind;
  level: Level;
  segment: Segment | null;
  /** The mean pause between sessions. */
  meanGapMs: number;
  fade: Fade | null;
  /** The page they will open next; null between sessions. */
  step: Step | null;
  loggedOut: boolean;
  sessionId: number;
  itemInSession: number;
  songEndsTs: number;
}

const MEDIAN_GAP_MS = 3.4 * DAY_MS;
const GAP_SPREAD = 0.85;
const PAID_AT_FIRST = 0.4;

export const wholeSeconds = (ms: number): number => Math.ceil(ms / SECOND_MS) * SECOND_MS;

/** Returns a function that makes the next user. Those who register during the log begin on the free level. */
export function listenerMaker(random: Random): (registration: number, isNew: boolean) => Listener {
  const drawGapMs = randomLogNormal.source(random)(Math.log(MEDIAN_GAP_MS), GAP_SPREAD);
  let lastId = 1_000_000;
  return (registration, isNew) => ({
    userId: String(++lastId),
    firstName: pick(FIRST_NAMES, random),
    lastName: pick(LAST_NAMES, random),
    gender: random() < 0.48 ? 'F' : 'M',
    location: pick(LOCATIONS, random),
    userAgent: pick(USER_AGENTS, random),
    registration,
    kind: drawKind(random),
    level: !isNew && random() < PAID_AT_FIRST ? 'paid' : 'free',
    segment: null,
    meanGapMs: drawGapMs(),
    fade: null,
    step: null,
    loggedOut: false,
    sessionId: 0,
    itemInSession: 0,
    songEndsTs: registration,
  });
}

export function recordOf(listener: Listener, ts: number, page: Page, track: Track | null): SimulatedRecord {
  const known = page.auth !== 'Logged Out';
  const record: SimulatedRecord = {
    ts,
    userId: known ? listener.userId : '',
    sessionId: listener.sessionId,
    page: page.page,
    auth: page.auth,
    method: page.method,
    status: page.status,
    level: listener.level,
    itemInSession: listener.itemInSession,
    location: known ? listener.location : null,
    userAgent: known ? listener.userAgent : null,
    lastName: known ? listener.lastName : null,
    firstName: known ? listener.firstName : null,
    registration: known ? listener.registration : null,
    gender: known ? listener.gender : null,
    artist: track ? track.artist : null,
    song: track ? track.song : null,
    length: track ? track.length : null,
  };
  return listener.segment ? Object.assign(record, listener.segment) : record;
}
