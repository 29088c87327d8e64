import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { flagName, refuseUnknownKeys, resolveSettings, type SettingSources } from '../../support/settings/resolve.js';
import type { Setting } from '../../support/settings/setting.js';
import type { CommandDefinition } from './command.js';
import { loadCommands } from './command-list.js';

const { version, description } = createRequire(import.meta.url)('churnstream/package.json');

function addSetting(command: Command, key: string, setting: Setting): void {
  const flag = `--${flagName(key)}`;
  const shownDefault = setting.default === undefined || !setting.argument ? '' : ` (default: ${setting.default})`;
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  if (setting.repeats) command.option(`${flag} <${setting.argument}>`, setting.help, collect);
  else if (setting.argument) command.option(`${flag} <${setting.argument}>`, setting.help + shownDefault);
  // Both forms exist, so that an unset switch is left to its variable and a flag can override that either way.
  else {
    const onByDefault = setting.default === true;
    command.addOption(new Option(flag, setting.help).hideHelp(onByDefault));
    command.addOption(new Option(`--no-${flagName(key)}`, `do not ${setting.help}`).hideHelp(!onByDefault));
  }
}

/** `model pin <version>` goes under a `model` command, which is made on first use. */
function placeCommand(program: Command, usage: string): Command {
  const [, group, rest] = /^([a-z-]+) ([a-z].*)$/.exec(usage) ?? [];
  if (!group) return program.command(usage);
  const parent = program.commands.find((command) => command.name() === group) ?? program.command(group);
  const command = parent.command(rest);
  parent.description(parent.commands.map((child) => child.name()).join(', '));
  return command;
}

/** One file serves every command. The others are loaded only if it has a key that this one lacks. */
async function loadConfig(path: string, { settings }: CommandDefinition): Promise<SettingSources['file']> {
  const file = (await import('./config-file.js')).readConfigFile(path);
  if (Object.keys(file.values).every((key) => Object.hasOwn(settings, key))) return file;
  const keys = (await loadCommands()).flatMap((command) => Object.keys(command.settings));
  refuseUnknownKeys(path, file.values, [...new Set(keys)]);
  return file;
}

export function buildProgram(definitions: CommandDefinition[]): Command {
  const program = new Command('churnstream')
    .description(description)
    .version(version)
    .showHelpAfterError('(see --help)');
  program.addHelpText(
    'after',
    '\nEvery option is also a variable (--session-gap is CHURNSTREAM_SESSION_GAP) and a key in --config (sessionGap).',
  );
  for (const definition of definitions) {
    const command = placeCommand(program, definition.usage).description(definition.summary);
    for (const [key, setting] of Object.entries(definition.settings)) addSetting(command, key, setting);
    command.option('--config <FILE>', 'read settings from a YAML or JSON file');
    if (definition.details) command.addHelpText('after', `\n${definition.details}`);
    command.action(async () => {
      const flags = command.opts();
      const configPath: string | undefined = flags.config ?? process.env.CHURNSTREAM_CONFIG;
      const file = configPath ? await loadConfig(configPath, definition) : undefined;
      return definition.run(resolveSettings(definition.settings, { flags, env: process.env, file }), command.args);
    });
  }
  return program;
}
