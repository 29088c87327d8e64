import { PRESET_NAMES, PRESETS } from '../../../input/presets/catalog.js';
import { ChurnstreamError } from '../../../support/errors.js';
import { text } from '../../../support/settings/setting.js';
import { defineCommand } from '../command.js';
import { print, writeOutput } from '../output.js';

const NAME_WIDTH = 14;

export const presetCommand = defineCommand({
  usage: 'preset [name]',
  summary: 'list the presets, or print one as a config to change',
  details: 'Example: churnstream preset amplitude > app.yaml',
  settings: {
    match: { schema: text.optional(), argument: 'GLOB', help: 'print it as a source for these files or topics' },
  },
  async run({ match }, [wanted]) {
    if (wanted === undefined)
      return print(PRESET_NAMES.map((name) => `${name.padEnd(NAME_WIDTH)}${PRESETS[name].title}`).join('\n'));
    const name = PRESET_NAMES.find((known) => known === wanted);
    if (!name)
      throw new ChurnstreamError(
        'bad_setting',
        `${wanted} is not a preset. Expected one of: ${PRESET_NAMES.join(', ')}`,
      );
    const { presetYaml } = await import('../../../input/init/preset-yaml.js');
    await writeOutput('-', presetYaml(name, match));
  },
});
