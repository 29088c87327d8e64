import { ROLE } from '../events/roles.js';

/** It holds if every path has one of its values. Null stands for no value. */
export type ValuesByPath = Record<string, (string | null)[]>;

export interface Conditions {
  where?: ValuesByPath;
  unless?: ValuesByPath;
}

export interface EventRule extends Conditions {
  event: string;
}

/** Among passive or campaign events, it stands for all the events of its source. */
export const EVERY_EVENT = '*';

export type EventPattern = string | EventRule;

export const eventOf = (pattern: EventPattern): string => (typeof pattern === 'string' ? pattern : pattern.event);

export function describeConditions(conditions: Conditions): string {
  return (['where', 'unless'] as const)
    .flatMap((word) => {
      const each = Object.entries(conditions[word] ?? {}).map(
        ([path, values]) => `${path} is ${values.map(String).sort().join(' or ')}`,
      );
      return each.length > 0 ? `${word} ${each.sort().join(' and ')}` : [];
    })
    .join(' ');
}

/** The same for any two spellings of one pattern. */
export const describePattern = (pattern: EventPattern): string =>
  typeof pattern === 'string' ? pattern : `${pattern.event} ${describeConditions(pattern)}`;

export type RoleList = keyof typeof ROLE;
export type RoleLists = Record<RoleList, EventPattern[]>;
export const ROLE_LISTS = Object.keys(ROLE) as RoleList[];

export const perRoleList = (patternsOf: (list: RoleList) => EventPattern[]): RoleLists =>
  Object.fromEntries(ROLE_LISTS.map((list) => [list, patternsOf(list)])) as RoleLists;

/** The roles that a page has whatever its fields hold. */
export const rolesOfPage = (lists: RoleLists, page: string): number =>
  ROLE_LISTS.reduce((roles, list) => roles | (lists[list].includes(page) ? ROLE[list] : 0), 0);
