/** Where each figure stands in a day's list of counts. */
export const EVENTS_SLOT = 0;
export const DOWNGRADES_SLOT = 1;
export const counterSlot = (index: number): number => index + 2;
