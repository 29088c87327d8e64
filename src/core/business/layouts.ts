import type { Definitions } from './definitions.js';

/** The counters and attributes that a profile is stored with, in order. A store keeps every layout it has had. */
export interface Layout {
  counters: string[];
  attributes: string[];
  /** The event time at which it took over. Null if no event had come by then. */
  since: number | null;
}

export type LayoutPart = 'counters' | 'attributes';

export const layoutOf = ({ counters, attributes }: Definitions, since: number | null = null): Layout => ({
  counters: counters.map(({ name }) => name),
  attributes,
  since,
});

/** The first layout of the unbroken run that has this name. One that was removed and put back starts afresh. */
function firstLayoutWith(layouts: Layout[], part: LayoutPart, name: string): number {
  return layouts.findLastIndex((layout) => !layout[part].includes(name)) + 1;
}

/** For each name of the latest layout: its place in an earlier one, or -1. */
export function placesIn(layouts: Layout[], earlier: number, part: LayoutPart): number[] {
  return layouts[layouts.length - 1][part].map((name) =>
    firstLayoutWith(layouts, part, name) <= earlier ? layouts[earlier][part].indexOf(name) : -1,
  );
}

export interface LateAddition {
  name: string;
  /** In the latest layout. */
  index: number;
  since: number;
}

/** The counters or attributes that have missed some of the store's events. */
export function lateAdditions(layouts: Layout[], part: LayoutPart): LateAddition[] {
  return layouts[layouts.length - 1][part].flatMap((name, index) => {
    const { since } = layouts[firstLayoutWith(layouts, part, name)];
    return since === null ? [] : { name, index, since };
  });
}
