import type { Random } from '../../support/random.js';
import { DAY_MS } from '../../support/time.js';
import { nextStep, type Step } from './chain.js';
import type { Conduct } from './conduct.js';
import { drawFade, interestAt } from './fade.js';
import type { Listener } from './listener.js';
import { PAGES } from './pages.js';
import { nextSessionTs } from './schedule.js';

/** A log shows only those who came, so even the rarest visitors are given an early first session. */
const LONGEST_MEAN_FIRST_WAIT_MS = 5 * DAY_MS;
/** The chance, at each song, that a user with no interest left stops listening. */
const BOREDOM = 0.03;

/** Users who share one weekly rhythm, each at a rate of their own that only a fade changes. */
export class RegularConduct implements Conduct {
  constructor(
    private readonly startTs: number,
    private readonly random: Random,
    private readonly options: { fades: boolean },
  ) {}

  admit(listener: Listener): void {
    if (this.options.fades) listener.fade = drawFade(this.startTs, listener.registration, this.random);
  }

  firstSessionTs(listener: Listener): number {
    const meanWaitMs = Math.min(listener.meanGapMs, LONGEST_MEAN_FIRST_WAIT_MS);
    return nextSessionTs(listener, this.startTs, meanWaitMs, this.random);
  }

  nextSessionTs(listener: Listener, afterTs: number): number {
    return nextSessionTs(listener, afterTs, listener.meanGapMs, this.random);
  }

  comesToCancel({ fade }: Listener, ts: number): boolean {
    return fade?.cancels === true && ts >= fade.bottomTs;
  }

  stepAfter({ fade }: Listener, step: Step, ts: number): Step | null {
    const bored = fade && step.page === PAGES.song && this.random() < BOREDOM * (1 - interestAt(fade, ts));
    return bored ? null : nextStep(step, this.random());
  }
}
