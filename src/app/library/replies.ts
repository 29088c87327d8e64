import type { ModelReport as AnyModelReport } from '../../engine/queries/model-report.js';
import type { RankedUser } from '../../engine/queries/ranked-user.js';
import type { Ranking as AnyRanking } from '../../engine/queries/ranking.js';
import type { UserView as AnyUserView } from '../../engine/queries/user.js';

/** For a config that may have no downgrades or levels, and users who have never been active. */
export interface BusinessReplies {
  user: AnyUserView;
  ranking: AnyRanking;
  model: AnyModelReport;
}

type Having<Reply, Key extends keyof Reply> = Omit<Reply, Key> & Required<Pick<Reply, Key>>;

export type UserView = Having<AnyUserView, 'downgrade'> & { lastEventAt: string };
export type ModelReport = Having<AnyModelReport, 'downgrade'>;
export type Ranking = Omit<AnyRanking, 'users'> & {
  users: (Having<RankedUser, 'level'> & { lastEventAt: string; daysSinceLastEvent: number })[];
};

/** For any other config, with which those parts are always there. */
export interface PlainReplies {
  user: UserView;
  ranking: Ranking;
  model: ModelReport;
}
