import { wholeDays } from '../../support/settings/setting.js';

/** The stream and the workbench must mean the same by it. */
export const horizonSetting = {
  schema: wholeDays,
  argument: 'DAYS',
  default: '7d',
  help: 'how far ahead a risk looks',
};
