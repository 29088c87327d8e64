import { MAX_AMOUNT, MAX_ID_LENGTH } from '../config.js';
import type { FlatRecord } from '../formats/flat-records.js';
import { plainNumber } from '../mapping/numbers.js';
import { TimeReader } from '../mapping/times.js';
import { anyWord, wordsOf } from './names.js';

const MAX_COLUMNS = 500;
const MAX_VALUES = 1000;
const MAX_VALUES_WITHOUT_ROOM = 100;
/** Ids are compared between files, so more of them are kept, as long as the shared room lasts. */
const MAX_IDS = 50_000;
const MAX_EVENTS = 2000;
const MAX_STATUSES = 50;
const RECORDS_SAMPLED_PER_EVENT = 200;
const TIME_SAMPLING_STEP = 64;

const ID_NAME = /(\b(id|uuid|guid|uid|key|ref|no|number|user|customer|account|member|client|alias)|(user|session)id)$/;
const STATUS_NAME = anyWord('status|state');
const TIME_NAME = /time|date|stamp|epoch|regist|\b(t|ts|at|on|when|day|start|end|created|occurred|joined)\b/;
const CLOCK_WITHOUT_ZONE = /\d:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)?$/i;
const OFFSET = /:\d\d([.,]\d+)? ?[a-z]* ?[+-]\d\d?:\d\d$/i;

/** What one path holds, in bounded memory. */
export class Column {
  readonly words: string;
  readonly lastWords: string;
  readonly depth: number;
  readonly namedLikeId: boolean;
  readonly namedLikeStatus: boolean;
  readonly values = new Set<string>();
  readonly timeReader = new TimeReader();
  /** There are more values than were kept. */
  overflowed = false;
  repeats = 0;
  filled = 0;
  onlyNumbers = true;
  /** A counter could sum every value. One that it cannot would cost its whole record. */
  onlyAmounts = true;
  lacksZone = false;
  private timesLessOthers = 0;

  constructor(
    readonly path: string,
    private readonly room: { values: number },
  ) {
    const keys = path.split('.');
    this.words = wordsOf(path);
    this.lastWords = wordsOf(keys[keys.length - 1]);
    this.depth = keys.length;
    this.namedLikeId = ID_NAME.test(this.words);
    this.namedLikeStatus = STATUS_NAME.test(this.words);
  }

  /** Any long number reads as an epoch time, so numbers need the name of a time too. */
  get holdsTimes(): boolean {
    return this.timesLessOthers > 0 && (!this.onlyNumbers || TIME_NAME.test(this.words));
  }

  get isUnique(): boolean {
    return this.repeats <= 0.02 * this.values.size;
  }

  shareMatching(pattern: RegExp): number {
    return [...this.values].filter((value) => pattern.test(value)).length / (this.values.size || 1);
  }

  add(value: string): void {
    this.filled++;
    if (this.values.has(value)) {
      this.repeats++;
      return;
    }
    if (this.onlyNumbers) {
      const number = Number(plainNumber(value) ?? plainNumber(value, 'point') ?? NaN);
      this.onlyNumbers = !Number.isNaN(number);
      this.onlyAmounts &&= number >= 0 && number <= MAX_AMOUNT;
    }
    const most = this.room.values <= 0 ? MAX_VALUES_WITHOUT_ROOM : this.namedLikeId ? MAX_IDS : MAX_VALUES;
    const kept = this.values.size < most && value.length <= MAX_ID_LENGTH;
    if (kept) {
      this.values.add(detached(value));
      this.room.values--;
    } else this.overflowed = true;
    if (kept || this.filled % TIME_SAMPLING_STEP === 0) this.judgeTime(value);
  }

  private judgeTime(value: string): void {
    const time = this.timeReader.read(this.path, value);
    const isTime = typeof time === 'number' || time.reason !== 'invalid_timestamp';
    this.timesLessOthers += isTime ? 1 : -1;
    this.lacksZone ||= isTime && CLOCK_WITHOUT_ZONE.test(value) && !OFFSET.test(value);
  }
}

/** A cell would otherwise keep its whole line in memory. */
const detached = (text: string): string => Buffer.from(text).toString();

export interface EventProfile {
  name: string;
  count: number;
  /** The columns that its first records fill. */
  columns: Set<Column>;
  statuses: Map<Column, Set<string>>;
}

/** What the files of one shape hold. */
export class Profile {
  readonly files: string[] = [];
  readonly events = new Map<string, EventProfile>();
  private readonly byPath = new Map<string, Column>();
  records = 0;
  hasUnseenEvents = false;

  constructor(
    /** The first of these that has a value names the event. */
    readonly eventPaths: string[],
    private readonly room = { values: Infinity },
  ) {}

  get columns(): Column[] {
    return [...this.byPath.values()];
  }

  add(record: FlatRecord): void {
    this.records++;
    const event = this.countEvent(record);
    for (const [path, value] of record) {
      let column = this.byPath.get(path);
      if (!column && this.byPath.size < MAX_COLUMNS && path.length <= MAX_ID_LENGTH) {
        column = new Column(path, this.room);
        this.byPath.set(path, column);
      }
      if (!column || !value) continue;
      column.add(value);
      if (event && event.count <= RECORDS_SAMPLED_PER_EVENT) event.columns.add(column);
      if (!event || !column.namedLikeStatus || value.length > MAX_ID_LENGTH) continue;
      const statuses = event.statuses.get(column) ?? new Set();
      if (statuses.size < MAX_STATUSES && !statuses.has(value))
        event.statuses.set(column, statuses.add(detached(value)));
    }
  }

  private countEvent(record: FlatRecord): EventProfile | undefined {
    const name = this.eventPaths.map((path) => record.get(path)).find(Boolean);
    if (!name || name.length > MAX_ID_LENGTH) return undefined;
    let event = this.events.get(name);
    if (!event && this.events.size < MAX_EVENTS) {
      event = { name: detached(name), count: 0, columns: new Set(), statuses: new Map() };
      this.events.set(event.name, event);
    }
    if (event) event.count++;
    else this.hasUnseenEvents = true;
    return event;
  }
}
