import { isDeepStrictEqual } from 'node:util';
import { readJson, type Stored, toBytes, updateJson } from '../../store/json.js';
import { Change, CONTROL, type Store } from '../../store/store.js';
import { dayOf, MINUTE_MS, SECOND_MS } from '../../support/time.js';
import { putScoring, readScoring, reopenedAfter } from '../records/scoring.js';
import { type Clock, readClock, readStoredClock } from './clock.js';
import { DailyCounts } from './daily-counts.js';
import { fallenBackTo, guardLeaps, withoutStrays } from './leaps.js';
import { type Mark, readMarks } from './marks.js';
import { passiveTimeOf, readingBesidePassive, readingOf, type SourceState } from './reading.js';
import type { ClockSettings } from './settings.js';
import { isUnheard, UNHEARD } from './source-time.js';
import { SubmittedTime } from './submitted-time.js';

/** Where a Kafka partition's messages lie. It has none if the two are equal. */
export interface PartitionExtent {
  source: string;
  start: number;
  end: number;
}

/** An idle stream would otherwise write to the store at every tick. */
const WALL_STEP_MS = 5 * SECOND_MS;
const WATCHED_FOR_MS = MINUTE_MS;
/** A table's topic tells no time. If it is busy it is always a little behind, which must not stop the clock. */
const TABLE_BACKLOG = 1000;
const PASSIVE_KEY = 'passiveTime';

function stateOf({ start, end }: PartitionExtent, { offset, time }: Mark): SourceState {
  const isTable = offset > 0 && isUnheard(time) && !time.passive;
  return { time, backlog: end - Math.max(start, offset) > (isTable ? TABLE_BACKLOG : 0), ordered: true };
}

/** Null if the clock stays as it is. */
function advanced(stored: Clock | null, reading: Clock): Clock | null {
  if (!stored) return reading;
  const step = reading.followsWall && stored.followsWall ? WALL_STEP_MS : 0;
  if (reading.now <= stored.now + step && reading.complete <= stored.complete + step)
    return isDeepStrictEqual(stored.leap, reading.leap) ? null : { ...stored, leap: reading.leap };
  return { ...reading, now: Math.max(stored.now, reading.now), complete: Math.max(stored.complete, reading.complete) };
}

/** The one place where activity time moves. Files, partitions and requests all report their progress to it. */
export class Timekeeper {
  /** As of the last `refresh` or report. */
  clock: Clock | null = null;
  readonly submitted: SubmittedTime;

  constructor(
    private readonly store: Store,
    private readonly shards: number[],
    private readonly settings: ClockSettings,
    private readonly wallTime: () => number,
  ) {
    this.submitted = new SubmittedTime(store, wallTime);
  }

  async refresh(): Promise<void> {
    this.clock = await readClock(this.store);
  }

  counts(): Promise<DailyCounts> {
    return DailyCounts.read(this.store, this.shards);
  }

  /** Passive events may go on after the clock. An export of features reads up to the last of them. */
  async notePassiveUpTo(time: number): Promise<void> {
    const at = Math.min(time, this.wallTime());
    await updateJson<{ at: number }>(this.store, CONTROL, 'meta', PASSIVE_KEY, (held) =>
      at > (held?.at ?? 0) ? { at } : null,
    );
  }

  async passiveUpTo(): Promise<number | null> {
    return (await readJson<{ at: number }>(this.store, CONTROL, 'meta', PASSIVE_KEY)).value?.at ?? null;
  }

  /** For a sorted log: every event before `time` has been applied, and `logEvents` more are known to back that time. */
  async followLog(time: number, logEvents: number): Promise<void> {
    const now = Math.min(time, this.wallTime());
    const reading = { now, complete: now, followsWall: false };
    while (!(await this.move(await readStoredClock(this.store), reading, logEvents)));
    await this.refresh();
  }

  /** For streams: the requests so far, and every partition if this worker reads Kafka. */
  async followStreams(partitions?: PartitionExtent[]): Promise<void> {
    const [stored, marks, submitted, mayMove] = await Promise.all([
      readStoredClock(this.store),
      readMarks(this.store, this.shards, partitions?.map(({ source }) => source) ?? []),
      this.submitted.read(),
      this.mayMove(partitions !== undefined),
    ]);
    let sources: SourceState[] = [
      ...(partitions ?? []).map((partition, i) => stateOf(partition, marks[i])),
      { time: submitted, backlog: false, ordered: false },
    ];
    if (sources.some(({ time }) => time.passive)) {
      await this.notePassiveUpTo(passiveTimeOf(sources));
      const hasOwnEvents = sources.some(({ time }) => !isUnheard(time)) || (await this.counts()).hasOwnEvents;
      if (!hasOwnEvents) sources = sources.map((source) => ({ ...source, time: source.time.passive ?? UNHEARD }));
    }
    const counts = mayMove && sources.some(({ time }) => fallenBackTo(time)) ? await this.counts() : undefined;
    if (counts) sources = sources.map((source) => withoutStrays(source, counts));
    const reading =
      mayMove && readingBesidePassive(sources, (own) => readingOf(own, stored.value, this.settings, this.wallTime()));
    if (reading) await this.move(stored, reading, undefined, counts);
    await this.refresh();
  }

  /**
   * Returns false if the clock is no longer `stored`: another worker moved it, or the store came back with older data,
   * and a reading made from the newer data would close days whose events are missing.
   */
  private async move(
    { value, bytes }: Stored<Clock>,
    proposed: Clock,
    logEvents?: number,
    known?: DailyCounts,
  ): Promise<boolean> {
    const { store } = this;
    const stored = value?.tentative && !proposed.tentative ? null : value;
    const mayLeap = !stored || stored.leap || dayOf(proposed.now) > dayOf(stored.now) + 1;
    const { reading, takesBack } = mayLeap
      ? guardLeaps(stored, proposed, { counts: known ?? (await this.counts()), wallTime: this.wallTime(), logEvents })
      : { reading: proposed, takesBack: undefined };
    const next = takesBack ? reading : advanced(stored, reading);
    if (!next) return true;
    const change = new Change().expect('meta', 'clock', bytes).put('meta', 'clock', toBytes(next));
    if (takesBack) {
      const scoring = await readScoring(store);
      if (scoring.value) putScoring(change, scoring, reopenedAfter(scoring.value, takesBack.fromDay));
    }
    return store.commit(CONTROL, change);
  }

  /** A worker without Kafka cannot see a backlog there, so it leaves the clock to those that are `watching`. */
  private async mayMove(watching: boolean): Promise<boolean> {
    const now = this.wallTime();
    const watched = await updateJson<{ at: number }>(this.store, CONTROL, 'meta', 'partitionsWatched', (stored) =>
      watching && now - (stored?.at ?? 0) > WATCHED_FOR_MS / 3 ? { at: now } : null,
    );
    return watching || now - (watched?.at ?? 0) > WATCHED_FOR_MS;
  }
}
