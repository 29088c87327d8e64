import { Command, InvalidArgumentError, Option } from 'commander';

export function positive(text: string): number {
  const value = Number(text);
  if (!Number.isInteger(value) || value < 1) throw new InvalidArgumentError('Expected a whole number above 0.');
  return value;
}

/** The flags that every benchmark of a build has. `only` comes back as a list of `parts`. */
export function benchCommand(name: string, parts: readonly string[]): Command {
  return new Command(name)
    .addOption(new Option('--only <name...>', 'what to run').choices(parts).default(parts, 'all'))
    .option('--build <folder>', 'the build to measure', 'dist')
    .option('--profile <folder>', "write CPU profiles of churnstream's side there");
}
