import { formatCount } from '../../support/format.js';
import type { AttributeValue } from '../events/entry.js';

interface Group {
  users: number;
  leavers: number;
}

const ADDRESS = /^[^\s@]+@[^\s@]+\.\w+$|^\d{1,3}(\.\d{1,3}){3}$|^[\da-f]{0,4}(:[\da-f]{0,4}){3,7}$/i;
/** So many users, with this share of different values. Amounts and counts repeat less than text does. */
const ID_LIKE = { users: 10, text: 0.7, wholeNumbers: 0.99 };
/** Values that fewer users have are judged together. */
const LEAST_IN_GROUP = 3;
/** An export that is newer than the log also marks some users who have not left in it yet. */
const GIVEAWAY = { leftShare: 0.8, othersShare: 0.25, ofLeavers: 0.5, byChance: 0.01 };

const sumOf = (groups: Group[]): Group => ({
  users: groups.reduce((sum, { users }) => sum + users, 0),
  leavers: groups.reduce((sum, { leavers }) => sum + leavers, 0),
});

/** Judges one attribute by the first value that each user had, and whether they left. It never quotes a rare value. */
export class AttributeSurvey {
  private readonly byValue = new Map<AttributeValue, Group>();
  private readonly without: Group = { users: 0, leavers: 0 };

  constructor(
    private readonly name: string,
    private readonly isRevenue: boolean,
  ) {}

  add(value: AttributeValue | null, hasLeft: boolean): void {
    const group = value === null ? this.without : (this.byValue.get(value) ?? { users: 0, leavers: 0 });
    if (value !== null) this.byValue.set(value, group);
    group.users++;
    if (hasLeft) group.leavers++;
  }

  warnings(): string[] {
    return [this.identifies(), this.givesAway()].filter((warning) => warning !== null);
  }

  private identifies(): string | null {
    const values = [...this.byValue.keys()];
    const { users } = sumOf([...this.byValue.values()]);
    const advice = 'It teaches the model nothing and is stored for every user, so remove it from attributes.';
    if (values.filter((value) => ADDRESS.test(String(value))).length > values.length / 2)
      return `The attribute ${this.name} looks like an address. ${advice}`;
    const texts = values.filter((value) => typeof value === 'string').length;
    const areSerials =
      !this.isRevenue && values.every(Number.isInteger) && values.length >= ID_LIKE.wholeNumbers * users;
    if (users < ID_LIKE.users || (texts < ID_LIKE.text * users && !areSerials)) return null;
    return `The attribute ${this.name} looks like an id: ${formatCount(users)} users have ${formatCount(values.length)} different values. ${advice}`;
  }

  private givesAway(): string | null {
    const held = [...this.byValue];
    const rare = sumOf(held.flatMap(([, group]) => (group.users < LEAST_IN_GROUP ? group : [])));
    const groups: [what: string, Group][] = [
      ...held.flatMap(([value, group]): [string, Group][] =>
        group.users < LEAST_IN_GROUP ? [] : [[JSON.stringify(value), group]],
      ),
      ['a rare value', rare],
      ['no value', this.without],
    ];
    const telling = groups.filter(([, { users, leavers }]) => leavers > 0 && leavers >= GIVEAWAY.leftShare * users);
    const [all, marked] = [groups, telling].map((some) => sumOf(some.map(([, group]) => group)));
    const others = { users: all.users - marked.users, leavers: all.leavers - marked.leavers };
    const isTelling =
      marked.leavers >= GIVEAWAY.ofLeavers * all.leavers &&
      others.leavers <= GIVEAWAY.othersShare * others.users &&
      (all.leavers / all.users) ** marked.leavers < GIVEAWAY.byChance;
    if (!isTelling) return null;
    const values = telling.slice(0, 3).map(([what]) => what);
    return (
      `The attribute ${this.name} seems to give the label away: of the ${formatCount(marked.users)} users who had ${values.join(' or ')} from the start, ` +
      `${formatCount(marked.leavers)} left, against ${formatCount(others.leavers)} of the other ${formatCount(others.users)}. ` +
      'If it was exported after the fact, quality is overstated and live risks will be wrong. Remove it, or give each value the time at which it became true.'
    );
  }
}
