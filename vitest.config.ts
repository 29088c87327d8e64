import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/build-setup.ts', 'test/support/services-setup.ts'],
    // kafkajs shortens its retries under NODE_ENV=test, which would hide how it behaves in production.
    env: { NODE_ENV: 'production' },
    testTimeout: 120_000,
    hookTimeout: 300_000,
    maxWorkers: '100%',
  },
});
