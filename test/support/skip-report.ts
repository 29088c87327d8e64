import type {} from 'vitest';
import type { Plugin } from 'vitest/config';
import type { TestModule } from 'vitest/node';

declare module 'vitest' {
  interface TaskMeta {
    /** What a test file looked for in vain, with the reason and the remedy. `needs.ts` fills it. */
    missing?: Record<string, string>;
  }
}

/** One line for each skipped suite, or for a skipped test that is in none. */
function skippedIn(file: TestModule, asked: RegExp | undefined): string[] {
  return [...file.children].flatMap((child) => {
    const tests = child.type === 'test' ? [child] : [...child.children.allTests()];
    const skipped = tests.filter(
      (test) => test.result().state === 'skipped' && (asked?.test(test.fullName.replaceAll(' > ', ' ')) ?? true),
    );
    const count = child.type === 'suite' ? ` (${skipped.length} of ${tests.length} tests)` : '';
    return skipped.length > 0 ? [`  ${file.relativeModuleId}: ${child.name}${count}`] : [];
  });
}

function describeSkips(files: readonly TestModule[], asked: RegExp | undefined): string | null {
  const lacking = files.filter((file) => file.meta().missing && skippedIn(file, asked).length > 0);
  if (lacking.length === 0) return null;
  const missing = Object.entries(Object.assign({}, ...lacking.map((file) => file.meta().missing)));
  return [
    'These tests were SKIPPED:',
    ...lacking.flatMap((file) => skippedIn(file, asked)).sort(),
    'This machine lacks:',
    ...missing.map(([thing, problem]) => `  ${thing}: ${problem}`).sort(),
  ].join('\n');
}

/** Ends a run by saying what was skipped for want of something. It follows whichever reporters were chosen. */
export const skipReport: Plugin = {
  name: 'skip-report',
  configureVitest({ vitest }) {
    vitest.config.reporters.push({
      onTestRunEnd(files) {
        const text = describeSkips(files, vitest.config.testNamePattern);
        if (text) vitest.logger.error(text);
      },
    });
  },
};
