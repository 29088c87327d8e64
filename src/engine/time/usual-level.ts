const WEEK = 7;
const REMEMBERED_DAYS = 8 * WEEK;
const LEAST_DAYS = 3;
/** Added to both sides of the last week's ratio to the usual one, so that chance in small counts moves it little. */
const STEADYING_COUNT = 3;
/** A weekday with less than this share of an average day is one on which the business is closed. */
const CLOSED_SHARE = 0.05;
/** A long weekend. */
const HOLIDAY_DAYS = 4;
const WEEKEND_DAYS = 2;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Without the largest, because one import or one wave of leavers says nothing about the next day. */
function usual(values: number[]): number {
  return values.length < 2 ? sum(values) : (sum(values) - Math.max(...values)) / (values.length - 1);
}

/** What the recent ordinary days make likely for a daily count. It leans low, so as to raise no false alarm. */
export class UsualLevel {
  private days: { day: number; count: number }[] = [];

  add(day: number, count: number): void {
    if (this.days.push({ day, count }) > REMEMBERED_DAYS) this.days.shift();
    while (this.days[0]?.count === 0) this.days.shift();
  }

  /** How many things it has been learned from. */
  get basis(): number {
    return sum(this.days.map(({ count }) => count));
  }

  forget(): void {
    this.days = [];
  }

  private countsOnWeekdayOf(day: number): number[] {
    return this.days.filter((past) => (day - past.day) % WEEK === 0).map(({ count }) => count);
  }

  /** `count` matters only in the first week, when there is nothing to go by unless the day is empty. */
  expectedOn(day: number, count: number): number {
    if (this.days.length < LEAST_DAYS) return 0;
    const all = this.days.map((past) => past.count);
    const sameWeekday = this.countsOnWeekdayOf(day);
    if (sameWeekday.length === 0) return count === 0 ? usual(all) : 0;
    const lastWeek = all.slice(-WEEK);
    const lately = (sum(lastWeek) + STEADYING_COUNT) / (lastWeek.length * usual(all) + STEADYING_COUNT);
    const secondHighest = all.sort((a, b) => b - a)[1];
    return Math.min(usual(sameWeekday), secondHighest) * Math.min(1, lately);
  }

  /** How many empty days in a row may just mean that the business is closed. */
  get mayCloseForDays(): number {
    if (this.days.length < WEEK) return WEEKEND_DAYS;
    const closedBelow = CLOSED_SHARE * usual(this.days.map(({ count }) => count));
    const isClosed = (day: number): boolean => this.countsOnWeekdayOf(day).every((count) => count < closedBelow);
    return this.days.slice(-WEEK).some(({ day }) => isClosed(day)) ? HOLIDAY_DAYS : 0;
  }
}
