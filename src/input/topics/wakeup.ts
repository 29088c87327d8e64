/** Lets one loop sleep until there is work. A `wake` that comes while the loop is busy ends its next wait. */
export class Wakeup {
  private woken = false;
  private endWait: (() => void) | null = null;

  wake(): void {
    this.woken = true;
    this.endWait?.();
  }

  async wait(atMostMs?: number): Promise<void> {
    if (!this.woken) {
      const timer = atMostMs === undefined ? undefined : setTimeout(() => this.wake(), atMostMs);
      await new Promise<void>((resolve) => {
        this.endWait = resolve;
      });
      clearTimeout(timer);
    }
    this.woken = false;
  }
}
