import { TestRunner } from 'vitest';

/** Whether a thing that some tests need is here. If not, `problem` says why and how to get it, at the end of the run. */
export function hasOptional(thing: string, problem: string | false | null): boolean {
  if (!problem) return true;
  const { meta } = TestRunner.getCurrentSuite().file;
  meta.missing = { ...meta.missing, [thing]: problem };
  return false;
}

/** The same for what `.ci/run` installs, whose absence there is a fault. */
export function has(thing: string, problem: string | false | null): boolean {
  if (problem && process.env.CI)
    throw new Error(`${thing}: ${problem}\nWith CI set, the tests that need it may not be skipped.`);
  return hasOptional(thing, problem);
}
