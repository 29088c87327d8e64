import type { Random } from '../../support/random.js';

/** A kind of listener. Each figure multiplies a chance of the `content` kind, who are the most common. */
export interface Kind {
  name: 'content' | 'devoted' | 'picky' | 'adWeary';
  /** Of all users. */
  share: number;
  ads: number;
  thumbsUp: number;
  thumbsDown: number;
  upgrade: number;
  downgrade: number;
  cancel: number;
}

export const KINDS: Kind[] = [
  { name: 'content', share: 0.62, ads: 1, thumbsUp: 1, thumbsDown: 1, upgrade: 1, downgrade: 1, cancel: 1 },
  { name: 'devoted', share: 0.15, ads: 1, thumbsUp: 1.8, thumbsDown: 1, upgrade: 2, downgrade: 0.5, cancel: 0.7 },
  { name: 'picky', share: 0.14, ads: 1, thumbsUp: 1, thumbsDown: 3, upgrade: 0.7, downgrade: 1.5, cancel: 2.4 },
  { name: 'adWeary', share: 0.09, ads: 1.9, thumbsUp: 0.85, thumbsDown: 1.5, upgrade: 1, downgrade: 1.5, cancel: 3.3 },
];

export function drawKind(random: Random): Kind {
  let left = random();
  for (const kind of KINDS) {
    left -= kind.share;
    if (left < 0) return kind;
  }
  return KINDS[0];
}
