import { summedFields } from '../../core/business/definitions.js';
import { type Anonymous, type Event, type SessionId, UNPLACED } from '../../core/events/entry.js';
import type { InputConfig } from '../config.js';
import { Problem, show } from '../problem.js';
import {
  EVENT_ID,
  FIRST_AMOUNT,
  type FieldPicker,
  GENDER,
  LEVEL,
  PAGE,
  REGISTRATION,
  SESSION_ID,
  TS,
  USER_ID,
} from './field-picker.js';
import { Pages } from './pages.js';
import { TimeReader } from './times.js';
import { readAmount, readGender, readId, readPaid, readSessionId, ValueCache } from './values.js';

/** Values of an optional field that made no sense. Their events count without them. */
export interface IgnoredValues {
  count: number;
  firstLine: number;
  firstMessage: string;
}

const isBlank = (value: unknown): value is null | undefined => value === undefined || value === null;

/** Judges the values that the picker holds. Every format ends here, so all follow the same rules. */
export class EntryBuilder {
  readonly pages: Pages;
  readonly times: TimeReader;
  readonly ignored = new Map<string, IgnoredValues>();
  private readonly userIds = new ValueCache((value) => readId('userId', value));
  private readonly sessionIds = new ValueCache(readSessionId);
  private readonly genders = new ValueCache(readGender);
  private readonly levels = new ValueCache((value) => readPaid(value, this.config.paidLevels));
  private readonly noAmounts: readonly number[];

  constructor(
    private readonly config: InputConfig,
    private readonly picker: FieldPicker,
  ) {
    this.pages = new Pages(config);
    this.times = new TimeReader(config.dateOrder);
    this.noAmounts = summedFields(config.definitions).map(() => 0);
  }

  build(line: number): Event | Anonymous | Problem {
    const { values } = this.picker;
    if (isBlank(values[TS])) return this.missing(TS);
    const ts = this.times.read('ts', values[TS]);
    if (typeof ts !== 'number') return ts;
    const pageName = values[PAGE] ?? this.guessPage();
    if (isBlank(pageName)) return this.missing(PAGE);
    const userId = this.userId();
    if (userId === null) return { kind: 'anonymous', offset: UNPLACED, line, ts };
    if (typeof userId !== 'string') return userId;

    const sessionId = this.sessionId();
    if (sessionId instanceof Problem) return sessionId;
    const eventId = isBlank(values[EVENT_ID]) ? null : readId('eventId', values[EVENT_ID]);
    if (eventId instanceof Problem) return eventId;
    const gender = isBlank(values[GENDER]) ? null : this.genders.get(values[GENDER]);
    if (gender instanceof Problem) return gender;
    const amounts = this.amounts();
    if (amounts instanceof Problem) return amounts;
    const page = this.pages.read(pageName);
    if (page instanceof Problem) return page;
    page.count++;

    const paid = isBlank(values[LEVEL]) ? null : this.levels.get(values[LEVEL]);
    const registration = isBlank(values[REGISTRATION]) ? null : this.times.read('registration', values[REGISTRATION]);
    return {
      kind: 'event',
      offset: UNPLACED,
      line,
      ts,
      userId,
      page: page.name,
      sessionId,
      eventId,
      paid: paid instanceof Problem ? this.ignore('level', paid, line) : paid,
      gender,
      registration: registration instanceof Problem ? this.ignore('registration', registration, line) : registration,
      amounts,
    };
  }

  userId(): string | null | Problem {
    const value = this.picker.values[USER_ID];
    return isBlank(value) ? null : this.userIds.get(value);
  }

  private sessionId(): SessionId | null | Problem {
    const value = this.picker.values[SESSION_ID];
    if (isBlank(value)) return null;
    return typeof value === 'number' && value > 0 && value === (value | 0) ? value | 0 : this.sessionIds.get(value);
  }

  private guessPage(): string | undefined {
    const { values, names } = this.picker;
    return this.config.guessPage?.((field) => values[names.indexOf(field)]);
  }

  private amounts(): readonly number[] | Problem {
    const { values, names } = this.picker;
    let amounts: number[] | null = null;
    for (let index = 0; index < this.noAmounts.length; index++) {
      const value = values[FIRST_AMOUNT + index];
      if (isBlank(value)) continue;
      const amount = readAmount(names[FIRST_AMOUNT + index], value);
      if (typeof amount !== 'number') return amount;
      if (this.noAmounts.length === 1) return [amount];
      amounts ??= this.noAmounts.slice();
      amounts[index] = amount;
    }
    return amounts ?? this.noAmounts;
  }

  private missing(field: number): Problem {
    const name = this.picker.names[field];
    if (this.picker.values[field] === null) return new Problem('missing_field', `${name} is empty`);
    const paths = this.config.fields[name].map(show).join(' or ');
    const remedy = `If the log calls it something else, say so in --fields '{"${name}": "..."}' or choose a --preset`;
    return new Problem('missing_field', `${name} is missing: there is no ${paths}. ${remedy}`);
  }

  private ignore(field: string, { message }: Problem, line: number): null {
    const values = this.ignored.get(field) ?? { count: 0, firstLine: line, firstMessage: message };
    values.count++;
    this.ignored.set(field, values);
    return null;
  }
}
