/** Slots 0 to n-1, ordered by the time at which each is next due. A binary heap in typed arrays. */
export class DueQueue {
  private readonly slots: Int32Array;

  /** Takes ownership of `dueTs`, which holds each slot's first time. */
  constructor(private readonly dueTs: Float64Array) {
    this.slots = Int32Array.from(dueTs, (_, slot) => slot);
    for (let place = (dueTs.length >> 1) - 1; place >= 0; place--) this.sink(place, dueTs[place]);
  }

  get firstSlot(): number {
    return this.slots[0];
  }

  get firstTs(): number {
    return this.dueTs[0];
  }

  postponeFirst(ts: number): void {
    this.sink(0, ts);
  }

  private sink(from: number, ts: number): void {
    const { dueTs, slots } = this;
    const slot = slots[from];
    let place = from;
    for (let child = 2 * place + 1; child < dueTs.length; child = 2 * place + 1) {
      if (child + 1 < dueTs.length && dueTs[child + 1] < dueTs[child]) child++;
      if (dueTs[child] >= ts) break;
      dueTs[place] = dueTs[child];
      slots[place] = slots[child];
      place = child;
    }
    dueTs[place] = ts;
    slots[place] = slot;
  }
}
