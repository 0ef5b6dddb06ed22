import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import { chosenDrivers, driverEnvironment } from './scripts/setup/test-beds.js';
import { inProject } from './scripts/support/paths.js';
import { SkipAudit } from './scripts/test/skip-audit.js';

const drivers = chosenDrivers();
const isAll = process.env.VULKAN_NAPI_TEST_DRIVERS === 'all';
const isSanitized = process.env.VULKAN_NAPI_TEST_SANITIZED === '1';

function project(
  name: string,
  folders: string[],
  env: Record<string, string>,
  exclude: string[] = [],
): TestProjectInlineConfiguration {
  return {
    extends: true,
    test: { name, include: folders.map((folder) => `test/${folder}/**/*.test.ts`), exclude, env },
  };
}

const onDrivers = drivers.map((driver) => project(driver, ['driver'], driverEnvironment(driver)));
const first = driverEnvironment(drivers[0]);
// The sanitizer's allocator holds freed memory back, so it cannot show that memory is flat.
const once = project(
  'once',
  isSanitized ? ['host/native'] : ['host'],
  first,
  isSanitized ? ['**/flat-memory.test.ts'] : [],
);
const asElectron = project(
  'no-external-buffers',
  ['driver'],
  { ...first, VULKAN_NAPI_TEST_EXTERNAL_BUFFERS: 'false' },
  // The first needs mappings. The others are tables of refusals that touch no memory, and take long.
  [
    '**/{map-memory,ranges,shaders,recording-mistakes,descriptor-writes,layer-agrees,pool-rules,pool-promises,misuse}.test.ts',
  ],
);

export default defineConfig({
  resolve: { alias: { 'vulkan-napi': inProject('dist/index.mjs') } },
  test: {
    // The tests run the package as it is built for users, not a copy that Vite has transformed.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    chaiConfig: { truncateThreshold: 300 },
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true },
    reporters: isAll ? ['default', new SkipAudit()] : ['default'],
    projects: [once, ...onDrivers, ...(isAll ? [asElectron] : [])],
  },
});
