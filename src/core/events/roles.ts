/** What an event can mean beside being counted. `Event.roles` is a sum of these, each given by the list of that name. */
export const ROLE = {
  churnEvents: 1,
  /** Steps on the way to cancelling. Like `churnEvents` they give the label away, so no model input sees them. */
  exitEvents: 2,
  downgradeEvents: 4,
  startEvents: 8,
  /** Done to the user, not by them. */
  passiveEvents: 16,
} as const;

export const isPassive = ({ roles }: { roles: number }): boolean => (roles & ROLE.passiveEvents) !== 0;
