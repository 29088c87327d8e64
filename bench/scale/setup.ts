import type { Product } from '../support/product.js';
import type { Usage } from '../support/worker.js';

export interface Setup extends Product {
  events: number;
  users: number;
  seedUsers: number;
  /** The length of one sample of latency or cost. */
  seconds: number;
  liveRate: number;
  requestRate: number;
}

/** What some amount of one kind of work cost. */
export interface Cost {
  work: string;
  unit: 'event' | 'user';
  count: number;
  usage: Usage;
}

export interface Findings {
  /** Markdown. */
  sections: string[];
  costs: Cost[];
}

export const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(0);
