import { vi } from 'vitest';

// Test files take turns in one process, which keeps the product and its packages loaded and optimised. Each file still
// gets its own copy of the helpers, whose hooks belong to the file that loads them, and none of the last file's stubs.
vi.resetModules();
vi.unstubAllEnvs();
vi.unstubAllGlobals();
vi.useRealTimers();
