import type { SettingGroup, Settings } from '../../support/settings/setting.js';

export interface CommandDefinition<Group extends SettingGroup = SettingGroup> {
  /** The name and its arguments in commander's notation, such as `ingest <file...>` or `model pin <version>`. */
  usage: string;
  summary: string;
  /** Shown under the options: what else to know, and an example. */
  details?: string;
  settings: Group;
  /** Throws a `ChurnstreamError` to fail with a message and a non-zero exit code. */
  run(settings: Settings<Group>, args: string[]): Promise<void>;
}

export const defineCommand = <Group extends SettingGroup>(command: CommandDefinition<Group>): CommandDefinition =>
  command as unknown as CommandDefinition;
