import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { loadCommands } from '../../src/app/cli/command-list.js';
import { buildProgram } from '../../src/app/cli/program.js';
import { blocksOf, GUIDES, linesOf, PAGES, proseOf, read } from './manual/pages.js';
import { NOT_RUN, withoutComment } from './manual/reader.js';

const program = buildProgram(await loadCommands());

const anchorsOf = (page: string) =>
  [...proseOf(read(page)).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const resolves = (path: string, anchor?: string) => existsSync(path) && (!anchor || anchorsOf(path).includes(anchor));

const brokenLinks = (page: string, markdown = read(page)) =>
  [...proseOf(markdown).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
    .filter(([, target, anchor]) => !resolves(target ? join(dirname(page), target) : page, anchor))
    .map(([link]) => link);

/** The commands and flags of a line that `churnstream` does not have. */
function unknownIn(line: string): string[] {
  const [, call] = /(?:^|[|&(=]\S* ?)churnstream ([^|&;>]*)/.exec(withoutComment(line).trim()) ?? [];
  const words = call?.replace(/'[^']*'|"[^"]*"/g, 'TEXT').match(/\S+/g) ?? [];
  let command: Command | undefined = program;
  for (const word of words) {
    if (command.commands.length === 0 || !/^[a-z]/.test(word)) break;
    command = command.commands.find((child) => child.name() === word);
    if (!command) return [word];
  }
  const flags = ['--help', '--config', ...command.options.map(({ long }) => long)];
  return words.filter((word) => word.startsWith('--') && !flags.includes(word.split('=')[0]));
}

const blockLinesOf = (page: string) => blocksOf(read(page)).flatMap(({ text }) => linesOf(text));
const inlineCodeOf = (page: string) => [...proseOf(read(page)).matchAll(/`([^`]+)`/g)].map(([, code]) => code);

describe('the manual', () => {
  it.each(PAGES)('%s links only to what exists', (page) => expect(brokenLinks(page)).toEqual([]));

  it.each(PAGES)('%s uses only commands and flags that exist', (page) => {
    expect([...blockLinesOf(page), ...inlineCodeOf(page)].filter((line) => unknownIn(line).length > 0)).toEqual([]);
  });

  it('has every page that the source names', () => {
    const files = ['src', 'bench', 'scripts', 'deploy', 'examples']
      .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)))
      .filter((path) => /\.(tsx?|py|lua|ya?ml|json)$/.test(path));
    const named = files.flatMap((file) => [...read(file).matchAll(/(?<![\w/])(docs\/[\w/-]+\.md)(?:#([\w-]+))?/g)]);
    expect(named.length).toBeGreaterThan(0);
    expect(named.filter(([, page, anchor]) => !resolves(page, anchor)).map(([name]) => name)).toEqual([]);
  });

  it('still has each command that is excused from being run', () => {
    expect(GUIDES.flatMap(blockLinesOf).map(withoutComment)).toEqual(expect.arrayContaining(Object.keys(NOT_RUN)));
  });
});

describe('these checks', () => {
  it('find a missing page and a missing heading', () => {
    const links = '[a](docs/none.md) [b](#none) [c](docs/development.md#tests)';
    expect(brokenLinks('README.md', links)).toEqual(['](docs/none.md)', '](#none)']);
  });

  it.each([
    ['churnstream bakctest log.jsonl', ['bakctest']],
    ['churnstream model promot --data state', ['promot']],
    ['cat log.jsonl | churnstream check - --report a.html --json', ['--report']],
    ['churnstream model pin 3 --data state | head --lines 3', []],
  ])('read %s', (line, unknown) => expect(unknownIn(line)).toEqual(unknown));
});
