import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const REQUIREMENTS = fileURLToPath(new URL('../requirements.txt', import.meta.url));
const VENV = fileURLToPath(new URL('../../.cache/bench-venv', import.meta.url));
const INSTALLED = join(VENV, 'installed-requirements.txt');
const PYTHON = join(VENV, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');

/** The environment for a peer, held to one thread as churnstream is, so that CPU times compare. */
export const ONE_THREAD = { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1', MKL_NUM_THREADS: '1' };

/** The path of a Python that has the pinned peers. They are installed on first use, and again when the pins change. */
export function benchPython(): string {
  const wanted = readFileSync(REQUIREMENTS, 'utf8');
  if (existsSync(INSTALLED) && readFileSync(INSTALLED, 'utf8') === wanted) return PYTHON;
  console.error(`Installing the Python peers into ${VENV} (needs Python 3.11 or later; PYTHON names another).`);
  execFileSync(process.env.PYTHON ?? 'python3', ['-m', 'venv', VENV], { stdio: ['ignore', 2, 2] });
  execFileSync(PYTHON, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', REQUIREMENTS], {
    stdio: ['ignore', 2, 2],
  });
  writeFileSync(INSTALLED, wanted);
  return PYTHON;
}

/** Runs a script with `input` as JSON on its standard input, and returns the JSON that it prints. */
export function runPython<Result>(script: string | URL, args: string[] = [], input: unknown = null): Result {
  const output = execFileSync(benchPython(), [script instanceof URL ? fileURLToPath(script) : script, ...args], {
    input: JSON.stringify(input),
    env: ONE_THREAD,
    encoding: 'utf8',
    maxBuffer: 1 << 29,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  return JSON.parse(output);
}
