import type { Context } from '../context.js';
import { type Basis, readBasis, type Survey, surveyRetention } from './survey.js';

/** Late events for closed days start a new survey too, but may take up only one part in so many of the time. */
const REST_FACTOR = 50;

interface Kept {
  survey: Survey;
  /** A change in this ends it at once: a day has closed, or a user has been erased. */
  key: string;
  arrived: string;
  restsUntil: number;
}

const keyOf = ({ watch, erasedUsers }: Basis): string => JSON.stringify([watch, erasedUsers]);

const arrivedOf = ({ counts, watch: { endDay } }: Basis): string =>
  (['events', 'passive', 'cancellations'] as const).map((figure) => counts.sum(figure, -Infinity, endDay)).join();

/** The last survey of one engine. At most one is under way, and whoever asks meanwhile waits for it. */
class SurveyCache {
  private kept: Kept | null = null;
  private underWay: Promise<Survey> | null = null;

  constructor(private readonly context: Context) {}

  async current(): Promise<Survey> {
    // One that began before this call may have read a user who has been erased since. One that begins later will do.
    await this.underWay;
    const basis = await readBasis(this.context);
    if (this.underWay) return this.underWay;
    const { kept } = this;
    if (kept?.key === keyOf(basis) && (kept.arrived === arrivedOf(basis) || this.context.wallTime() < kept.restsUntil))
      return kept.survey;
    this.kept = null;
    this.underWay = this.renew(basis).finally(() => {
      this.underWay = null;
    });
    return this.underWay;
  }

  private async renew(basis: Basis): Promise<Survey> {
    const { wallTime } = this.context;
    const startedAt = wallTime();
    const survey = await surveyRetention(this.context, basis);
    const restsUntil = wallTime() + REST_FACTOR * (wallTime() - startedAt);
    this.kept = { survey, key: keyOf(basis), arrived: arrivedOf(basis), restsUntil };
    return survey;
  }
}

const caches = new WeakMap<Context, SurveyCache>();

export function currentSurvey(context: Context): Promise<Survey> {
  const cache = caches.get(context) ?? new SurveyCache(context);
  caches.set(context, cache);
  return cache.current();
}
