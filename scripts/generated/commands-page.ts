import { loadCommands } from '../../src/app/cli/command-list.js';
import { scoringSettings, stateSettings, streamSettings } from '../../src/engine/settings.js';
import { businessSettings } from '../../src/input/business-settings.js';
import { inputSettings } from '../../src/input/settings.js';
import { registrySettings } from '../../src/kafka/registry/settings.js';
import { consumerSettings, kafkaSettings } from '../../src/kafka/settings.js';
import { outputSettings } from '../../src/output/settings.js';
import { storeSettings } from '../../src/store/settings.js';
import { flagName } from '../../src/support/settings/resolve.js';
import type { Setting, SettingGroup } from '../../src/support/settings/setting.js';
import { serverSettings } from '../../src/web/api/settings.js';
import { code, codeList, GENERATED_NOTICE, groupBy, termList } from './markdown.js';

const COMMANDS = await loadCommands();

/** A setting goes under the first topic that has it, and otherwise under the commands that take it. */
const TOPICS: Record<string, SettingGroup[]> = {
  'Describing a business': [businessSettings],
  'Reading files': [inputSettings],
  'The model': [scoringSettings],
  'The store': [storeSettings, stateSettings],
  'The server': [serverSettings],
  'The clock and outputs': [streamSettings, outputSettings],
  Kafka: [kafkaSettings, consumerSettings, registrySettings],
};

function describe(key: string, { argument, help, default: preset }: Setting): [string, string] {
  if (argument === undefined)
    return preset === true ? [code(`--no-${flagName(key)}`), `do not ${help}`] : [code(`--${flagName(key)}`), help];
  return [code(`--${flagName(key)} ${argument}`), preset === undefined ? help : `${help} (default: ${preset})`];
}

function sections(): string[] {
  const uses = COMMANDS.flatMap(({ usage, settings }) =>
    Object.entries(settings).map(([key, setting]) => ({ command: usage.split(' ')[0], key, setting })),
  );
  const topics = Object.keys(TOPICS);
  const entries = groupBy(uses, ({ setting }) => setting).map(([setting, takers]) => {
    const [{ key }] = takers;
    const topic = topics.find((title) => TOPICS[title].some((group) => group[key] === setting));
    const commands = [...new Set(takers.map(({ command }) => command))];
    return { heading: topic ?? codeList(commands), term: describe(key, setting) };
  });
  const placeOf = (heading: string): number => (topics.includes(heading) ? topics.indexOf(heading) : topics.length);
  return groupBy(entries, ({ heading }) => heading)
    .sort(([a], [b]) => placeOf(a) - placeOf(b))
    .map(([heading, members]) => `### ${heading}\n\n${termList(members.map(({ term }) => term))}`);
}

export const commandsPage = (): string => `${GENERATED_NOTICE}
# Commands and settings

\`churnstream COMMAND --help\` lists the settings that a command takes, with further details and examples. Results go to
standard output and progress to standard error. A command that fails exits with 1.

${termList(COMMANDS.map(({ usage, summary }) => [code(usage), summary]))}

## Settings

A flag such as \`--session-gap 45m\` overrides the variable \`CHURNSTREAM_SESSION_GAP\`, which overrides the key
\`sessionGap\` in the YAML or JSON file named by \`--config\`. One file serves every command. Durations are written
\`500ms\`, \`30s\`, \`15m\`, \`24h\` or \`7d\`. Keep secrets out of flags, which other users of a machine can see.

${sections().join('\n\n')}
`;
