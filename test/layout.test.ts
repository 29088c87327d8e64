import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { describe, expect, it } from 'vitest';

/** A folder may also import what its imports may. */
const MAY_IMPORT = {
  support: [],
  core: ['support'],
  store: ['support'],
  kafka: ['support'],
  engine: ['core', 'store'],
  input: ['engine', 'kafka'],
  output: ['engine', 'kafka'],
  web: ['engine', 'input'],
  analysis: ['engine', 'input'],
  app: ['output', 'web', 'analysis'],
  'index.ts': ['app'],
};

const reachOf = (folder) => [folder, ...MAY_IMPORT[folder].flatMap(reachOf)];
const topOf = (path) => path.split('/')[0];
const textOf = (file) => readFileSync(`src/${file}`, 'utf8');

const files = readdirSync('src', { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /\.tsx?$/.test(file));

/** Static, dynamic and type-only ones alike. */
const imports = files.flatMap((from) =>
  [...textOf(from).matchAll(/(?:from |import\()'(\.[^']*?)(?:\.js)?'/g)].map(([, path]) => {
    const stem = posix.join(posix.dirname(from), path);
    return [from, existsSync(`src/${stem}.tsx`) ? `${stem}.tsx` : `${stem}.ts`];
  }),
);

/** `a/b/c.ts` importing `a/d/e.ts` makes `a/b` depend on `a/d`. */
function cyclesAmongSiblings(edges) {
  const needs = new Map();
  for (const edge of edges) {
    const [from, to] = edge.map((path) => path.split('/'));
    const depth = from.findIndex((part, i) => part !== to[i]) + 1;
    const [a, b] = [from, to].map((parts) => parts.slice(0, depth).join('/'));
    needs.set(a, new Set(needs.get(a)).add(b));
  }
  const [cycles, done] = [[], new Set()];
  const visit = (node, path) => {
    if (path.includes(node)) return cycles.push([...path.slice(path.indexOf(node)), node].join(' → '));
    if (done.has(node)) return;
    done.add(node);
    for (const next of needs.get(node) ?? []) visit(next, [...path, node]);
  };
  for (const node of needs.keys()) visit(node, []);
  return cycles;
}

describe('the source', () => {
  it('has only the folders of the architecture', () => {
    expect(readdirSync('src').sort()).toEqual(Object.keys(MAY_IMPORT).sort());
    expect(imports.filter(([, to]) => !files.includes(to))).toEqual([]);
  });

  it('is described by the development page', () => {
    const rows = [...readFileSync('docs/development.md', 'utf8').matchAll(/^\| `(\w+)` \|.*\|(.*)\|$/gm)];
    const described = rows.map(([, folder, cell]) => [folder, cell.match(/(?<=`)\w+(?=`)/g) ?? []]);
    expect({ ...Object.fromEntries(described), 'index.ts': ['app'] }).toEqual(MAY_IMPORT);
  });

  it('imports in one direction', () => {
    expect(imports.length).toBeGreaterThan(files.length);
    expect(imports.filter(([from, to]) => !reachOf(topOf(from)).includes(topOf(to)))).toEqual([]);
  });

  it('has no cycle among files, or among folders at any depth', () => {
    const tangle = [
      ['x/a/1.ts', 'x/b/2.ts'],
      ['x/b/3.ts', 'x/a/4.ts'],
    ];
    expect(cyclesAmongSiblings(tangle)).toEqual(['x/a → x/b → x/a']);
    expect(cyclesAmongSiblings(imports)).toEqual([]);
  });

  it('does no I/O and reads no clock in support and core', () => {
    const impure = /'node:(?!module')|Date\.now|new Date\(\)|performance\.|process\.|setTimeout|Math\.random|fetch\(/;
    expect(files.filter((file) => reachOf('core').includes(topOf(file)) && impure.test(textOf(file)))).toEqual([]);
  });
});
