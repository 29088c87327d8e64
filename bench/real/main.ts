import { benchCommand } from '../support/flags.js';
import { REAL_LOG_NAMES, type RealLog } from './oracle.js';
import { keepPredictionsOption, NO_PUBLIC_DATA, type RealOptions, reportRealLogs } from './report.js';

const command = benchCommand('bench:real', REAL_LOG_NAMES).addOption(keepPredictionsOption).parse();
const { only, ...options } = command.opts<RealOptions & { only: RealLog[] }>();
const publicData = process.env.CHURNSTREAM_PUBLIC_DATA || command.error(NO_PUBLIC_DATA);
if (!reportRealLogs(publicData, only, options)) process.exitCode = 1;
