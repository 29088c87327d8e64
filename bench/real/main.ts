/*
 * Runs `backtest` at its defaults on the public logs of real people, each with its own config, in about 10 minutes.
 * Every observation and label is checked against the naive reading in `oracle.ts`. Students are judged from day 46, and
 * shoppers from day 90. About 0.9%, 0.6% and 63% of the observations of `oulad-2013B`, `oulad-2013J` and `retail` are
 * positive.
 *
 * The peers are an analyst's LightGBM (120 trees of 8 leaves) and scikit-learn's logistic regression, refitted each
 * week on the labels known by then. They read totals over 7, 14, 28 and 56 days, lifetime rates, age and recency, and
 * for students also the attributes and each figure against their course that day. Each is shown at the better of two
 * half-lives, 21 and 1,000 days. Intervals hold 95% of 1,000 paired resamples of users.
 *
 * Inputs and settings were chosen on simulations and `oulad-2013J`. The other two logs are tests, except that the
 * long-run correction in `core/model/online/level.ts` was designed after seeing `oulad-2013B`, where one week has five
 * times the usual withdrawals. The shop's 11 days without orders at Christmas are taken for an outage, before its
 * judged days.
 */
import { benchCommand } from '../support/flags.js';
import { REAL_LOG_NAMES, type RealLog } from './oracle.js';
import { keepPredictionsOption, NO_PUBLIC_DATA, type RealOptions, reportRealLogs } from './report.js';

const command = benchCommand('bench:real', REAL_LOG_NAMES).addOption(keepPredictionsOption).parse();
const { only, ...options } = command.opts<RealOptions & { only: RealLog[] }>();
const publicData = process.env.CHURNSTREAM_PUBLIC_DATA || command.error(NO_PUBLIC_DATA);
if (!reportRealLogs(publicData, only, options)) process.exitCode = 1;
