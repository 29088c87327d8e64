import { ROLE } from '../events/roles.js';

/** An event name with conditions: every path must hold one of its values. Null stands for no value. */
export interface EventRule {
  event: string;
  where: Record<string, (string | null)[]>;
}

export type EventPattern = string | EventRule;

export const eventOf = (pattern: EventPattern): string => (typeof pattern === 'string' ? pattern : pattern.event);

/** The same for any two spellings of one pattern. */
export function describePattern(pattern: EventPattern): string {
  if (typeof pattern === 'string') return pattern;
  const conditions = Object.entries(pattern.where).map(
    ([path, values]) => `${path} is ${values.map(String).sort().join(' or ')}`,
  );
  return `${pattern.event} where ${conditions.sort().join(' and ')}`;
}

export type RoleList = keyof typeof ROLE;
export type RoleLists = Record<RoleList, EventPattern[]>;
export const ROLE_LISTS = Object.keys(ROLE) as RoleList[];

export const perRoleList = (patternsOf: (list: RoleList) => EventPattern[]): RoleLists =>
  Object.fromEntries(ROLE_LISTS.map((list) => [list, patternsOf(list)])) as RoleLists;

/** The roles that a page has whatever its fields hold. */
export const rolesOfPage = (lists: RoleLists, page: string): number =>
  ROLE_LISTS.reduce((roles, list) => roles | (lists[list].includes(page) ? ROLE[list] : 0), 0);
