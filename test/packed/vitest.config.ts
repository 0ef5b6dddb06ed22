// For scripts/check/packed-tests.ts, which packs the tarball and installs the tools.
import { defineConfig } from 'vitest/config';
import { driverEnvironment, hasTestBeds } from '../../scripts/setup/test-beds.js';

export default defineConfig({
  test: {
    include: ['test/packed/*.test.ts'],
    env: { ...driverEnvironment(hasTestBeds() ? 'lavapipe22' : 'system'), NO_COLOR: '1', VULKAN_NAPI_CACHE: 'off' },
    reporters: ['verbose'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 100 } },
  },
});
