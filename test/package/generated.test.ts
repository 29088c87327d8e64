import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { generatedFiles } from '../../scripts/generated/files.js';
import { simulate } from '../../src/analysis/simulator/simulate.js';
import { serveSettings } from '../../src/app/worker/settings.js';
import { inputConfigOf } from '../../src/input/settings.js';
import { refuseUnknownKeys, resolveSettings } from '../../src/support/settings/resolve.js';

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

describe('the manual', () => {
  const pages = [
    'README.md',
    ...readdirSync('docs', { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.md'))
      .map((name) => join('docs', name)),
  ];

  it('has at most 20,000 words', () => {
    expect(pages.flatMap((page) => read(page).match(/\S+/g) ?? []).length).toBeLessThanOrEqual(20_000);
  });

  it('shows only configs that are valid', () => {
    const configs = pages.flatMap((name) =>
      [...read(name).matchAll(/```yaml\n([^`]*)```/g)].map(([, text]) => ({ name, values: parse(text) })),
    );
    expect(configs).not.toEqual([]);
    for (const file of configs) {
      refuseUnknownKeys(file.name, file.values, Object.keys(serveSettings));
      expect(() => inputConfigOf(resolveSettings(serveSettings, { file })), file.name).not.toThrow();
    }
  });
});
