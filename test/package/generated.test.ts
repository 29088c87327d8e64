import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, it } from 'vitest';
import { generatedFiles } from '../../scripts/generated/files.js';
import { simulate } from '../../src/analysis/simulator/simulate.js';

const read = (path: string) => readFileSync(path, 'utf8');

const generated = await generatedFiles();

describe('generated files', () => {
  it.each(Object.entries(generated))('%s is what `npm run generate` writes', (path, content) => {
    expect(typeof content === 'string' ? read(path) : readFileSync(path)).toEqual(content);
  });

  it('include an event schema that takes a log and refuses an event without a page', () => {
    const validate = new Ajv2020({ strict: false, validateFormats: false }).compile(
      JSON.parse(read('schemas/event.schema.json')),
    );
    expect([...simulate({ users: 30, days: 5, seed: 1 })].filter((record) => !validate(record))).toEqual([]);
    expect(validate({ ts: 1538352000000, userId: '1' })).toBe(false);
  });
});

describe('the docs', () => {
  const pages = [
    'README.md',
    ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? join('docs', name) : [])),
  ];
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it('have no broken links', () => {
    const broken = pages.flatMap((page) =>
      [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, target, anchor]) => {
        const path = target ? join(dirname(page), target) : page;
        return existsSync(path) && (!anchor || anchorsOf(path).includes(anchor)) ? [] : `${page}: ${link}`;
      }),
    );
    expect(broken).toEqual([]);
  });
});
