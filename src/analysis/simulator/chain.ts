import type { Kind } from './kinds.js';
import { PAGES, type Page, type PageKey } from './pages.js';
import type { Level } from './record.js';

/** A page and where a listener goes from it. */
export interface Step {
  key: PageKey;
  page: Page;
  /** Null ends the session. */
  exits: { chance: number; to: Step | null }[];
}

export type Chain = Record<PageKey, Step>;

type Chances = Partial<Record<PageKey | 'leave', number>>;

/**
 * The chance of each next page. Whatever a row leaves over goes to the next song. They are modelled on the listener
 * configurations of Interana's eventsim.
 */
function chancesFrom(kind: Kind, level: Level, cancel: number): Record<PageKey, Chances> {
  const paid = level === 'paid';
  const offer: Chances = paid ? { downgrade: 0.0095 * kind.downgrade } : { upgrade: 0.0085 * kind.upgrade };
  const outside: Chances = { login: 0.61, outsideHome: 0.18, outsideAbout: 0.06, outsideHelp: 0.04, leave: 0.11 };
  return {
    song: {
      thumbsUp: 0.048 * kind.thumbsUp,
      playlist: 0.025,
      home: 0.019,
      ad: paid ? 0.001 * kind.ads ** 3 : 0.08 * kind.ads,
      logout: paid ? 0.0105 : 0.02,
      leave: paid ? 0.0075 : 0.0155,
      friend: 0.01,
      thumbsDown: 0.0085 * kind.thumbsDown,
      ...offer,
      help: 0.005,
      settings: 0.005,
      about: 0.002,
      error: 0.0012,
    },
    home: { friend: 0.05, settings: 0.02, ...offer, logout: 0.01, leave: 0.04 },
    about: { home: 0.2, friend: 0.05, leave: 0.15 },
    help: { home: 0.13, help: 0.05, friend: 0.04, settings: 0.03, leave: 0.03 },
    error: { home: 0.2, leave: 0.03 },
    ad: paid
      ? { downgrade: 0.05, logout: 0.1, cancel: 0.005 * cancel }
      : { ad: 0.02, leave: 0.06, cancel: 0.001 * cancel },
    thumbsUp: { playlist: 0.06, leave: 0.03 },
    thumbsDown: { help: 0.02, ...offer, leave: 0.04, cancel: 0.001 * cancel },
    playlist: { thumbsUp: 0.01, leave: 0.03 },
    friend: { friend: 0.3, leave: 0.03 },
    settings: { saveSettings: 0.2, home: 0.06, settings: 0.06, help: 0.05, leave: 0.02, cancel: 0.0065 * cancel },
    saveSettings: { home: 0.85, settings: 0.1 },
    upgrade: { submitUpgrade: 0.3, home: 0.1, upgrade: 0.07 },
    submitUpgrade: { home: 1 },
    downgrade: {
      home: 0.1,
      logout: 0.1,
      downgrade: 0.07,
      submitDowngrade: 0.03 * kind.downgrade,
      cancel: 0.013 * cancel,
    },
    submitDowngrade: { home: 1 },
    logout: { outsideHome: 1 },
    farewell: { cancel: 1 },
    cancel: { cancelled: 1 },
    cancelled: { leave: 1 },
    outsideHome: outside,
    outsideAbout: outside,
    outsideHelp: outside,
    login: { home: 1 },
  };
}

/** `cancel` multiplies every chance of cancelling. */
export function buildChain(kind: Kind, level: Level, cancel: number): Chain {
  const keys = Object.keys(PAGES) as PageKey[];
  const steps = keys.map((key): Step => ({ key, page: PAGES[key], exits: [] }));
  const chain = Object.fromEntries(steps.map((step) => [step.key, step])) as Chain;
  const chances = chancesFrom(kind, level, cancel);
  for (const step of steps) {
    const exits = Object.entries(chances[step.key]).map(([key, chance]) => ({
      chance,
      to: key === 'leave' ? null : chain[key as PageKey],
    }));
    const leftOver = exits.reduce((left, { chance }) => left - chance, 1);
    // The likeliest comes first, where the search for it is shortest.
    step.exits = leftOver > 1e-9 ? [{ chance: leftOver, to: chain.song }, ...exits] : exits;
  }
  return chain;
}

/** `draw` is uniform on [0, 1). */
export function nextStep({ exits }: Step, draw: number): Step | null {
  let left = draw;
  for (const { chance, to } of exits) {
    left -= chance;
    if (left < 0) return to;
  }
  return exits[0].to;
}
