import { loadCommands } from '../../src/app/cli/command-list.js';
import { flagName } from '../../src/support/settings/resolve.js';
import type { Setting } from '../../src/support/settings/setting.js';
import { code, GENERATED_NOTICE, markdownTable } from './markdown.js';

const COMMANDS = await loadCommands();

/** The settings under the commands that take them. */
function sections(): string[] {
  const takers = new Map<Setting, { key: string; commands: Set<string> }>();
  for (const { usage, settings } of COMMANDS) {
    for (const [key, setting] of Object.entries(settings)) {
      const entry = takers.get(setting) ?? { key, commands: new Set() };
      entry.commands.add(usage.split(' ')[0]);
      takers.set(setting, entry);
    }
  }
  const rowsByCommands = new Map<string, string[][]>();
  for (const [{ argument, help, default: preset }, { key, commands }] of takers) {
    const heading = [...commands].join(', ');
    const flag = code(argument ? `--${flagName(key)} ${argument}` : `--[no-]${flagName(key)}`);
    rowsByCommands.set(heading, [
      ...(rowsByCommands.get(heading) ?? []),
      [flag, preset === undefined ? '' : code(preset), help],
    ]);
  }
  return [...rowsByCommands].map(
    ([heading, rows]) => `### ${heading}\n\n${markdownTable(['Flag', 'Default', 'Meaning'], rows)}`,
  );
}

export const configurationPage = (): string => `${GENERATED_NOTICE}
# Commands and configuration

Results go to standard output, and progress and logs to standard error. A command that fails exits with 1.

${markdownTable(
  ['Command', 'Does'],
  COMMANDS.map(({ usage, summary }) => [code(usage), summary]),
)}

## Settings

Each setting can be given in three ways. The first that is present wins.

| Way | Example |
| --- | --- |
| Flag | \`--session-gap 45m\` |
| Variable | \`CHURNSTREAM_SESSION_GAP=45m\` |
| Key in the YAML or JSON file named by \`--config\` or \`CHURNSTREAM_CONFIG\` | \`sessionGap: 45m\` |

One file serves every command, and a key that no command knows is an error. Times are written \`500ms\`, \`30s\`, \`15m\`,
\`24h\` or \`7d\`. Give secrets as variables or in the file, because other users of a machine can see flags. A store
refuses a change to [the settings that its contents depend on](business.md#changing-your-mind).

${sections().join('\n\n')}
`;
