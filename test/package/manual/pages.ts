import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Block {
  language: string;
  text: string;
  line: number;
}

/** An `sh` block, with the blocks after it that show what it prints. */
export interface Step extends Block {
  shown: Block[];
}

const RESULT_LANGUAGES = ['text', 'yaml', 'json'];
const FENCED = /^( *)```(.*)\n([\s\S]*?)\n *```$/gm;

const pagesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name))
    .sort();

export const PAGES = ['README.md', ...pagesIn('docs')];
export const GUIDES = ['README.md', ...pagesIn('docs/guides')];

export const read = (path: string) => readFileSync(path, 'utf8');

export const proseOf = (markdown: string) => markdown.replace(FENCED, '');

export const blocksOf = (markdown: string): Block[] =>
  [...markdown.matchAll(FENCED)].map(({ 1: indent, 2: language, 3: text, index }) => ({
    language,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
    line: markdown.slice(0, index).split('\n').length,
  }));

/** Every block of a guide is either run or compared with what was printed. Any other is refused. */
export function stepsOf(markdown: string): Step[] {
  const steps: Step[] = [];
  for (const block of blocksOf(markdown)) {
    if (block.language === 'sh') steps.push({ ...block, shown: [] });
    else if (RESULT_LANGUAGES.includes(block.language) && steps.length > 0) steps.at(-1)?.shown.push(block);
    else throw new Error(`Line ${block.line}: expected an sh block, or ${RESULT_LANGUAGES.join(', ')} after one`);
  }
  return steps;
}

/** One command a line, however it was broken over several. */
export const linesOf = (script: string) => script.replace(/\\\n\s*/g, '').split('\n');
