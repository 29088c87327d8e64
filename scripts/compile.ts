import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const BROWSER_APP = join('web', 'dashboard');
const ASSEMBLY_SCRIPT = join('input', 'formats', 'json', 'assembly');

export const sourceFiles = (): string[] => readdirSync('src', { recursive: true, encoding: 'utf8' });

/** Turns `src` into runnable JavaScript with the same layout, beside its Lua, WebAssembly and bundled dashboard. */
export async function compile(outdir: string, { sourcemap = false } = {}): Promise<void> {
  rmSync(outdir, { recursive: true, force: true });
  const files = sourceFiles().filter((file) => !file.startsWith(BROWSER_APP) && !file.startsWith(ASSEMBLY_SCRIPT));
  await build({
    entryPoints: files.filter((file) => /(?<!\.d)\.ts$/.test(file)).map((file) => join('src', file)),
    outdir,
    outbase: 'src',
    format: 'esm',
    target: 'node20',
    sourcemap,
  });
  for (const file of files.filter((name) => /\.(lua|wasm)$/.test(name))) cpSync(join('src', file), join(outdir, file));
  // Service files name the command by this path, so it stays wherever the source goes.
  mkdirSync(join(outdir, 'cli'));
  writeFileSync(join(outdir, 'cli', 'main.js'), "#!/usr/bin/env node\nimport '../app/cli/main.js';\n", { mode: 0o755 });

  await build({
    entryPoints: ['main.tsx', 'index.html'].map((file) => join('src', BROWSER_APP, file)),
    outdir: join(outdir, BROWSER_APP, 'public'),
    loader: { '.html': 'copy', '.svg': 'dataurl' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
  });
}
