import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import { chosenDrivers, driverEnvironment } from './scripts/setup/test-beds.js';
import { inCache, inProject } from './scripts/support/paths.js';
import { SkipAudit } from './scripts/test/skip-audit.js';

const drivers = chosenDrivers();
const isAll = process.env.VULKAN_NAPI_TEST_DRIVERS === 'all';
const isSanitized = process.env.VULKAN_NAPI_TEST_SANITIZED === '1';

function project(
  name: string,
  patterns: string[],
  env: Record<string, string>,
  exclude: string[] = [],
): TestProjectInlineConfiguration {
  return {
    extends: true,
    test: {
      name,
      include: patterns.map((pattern) => `test/${pattern}.test.ts`),
      exclude,
      env: { VULKAN_NAPI_CACHE: 'off', ...env },
    },
  };
}

/** What works the addon hardest, and what could let a driver reach memory that has been freed. */
const SANITIZED = [
  'driver/runtime/{call-path,marshalling,outputs,results,misuse,faults,validation,promises,process,lifetimes}',
  'driver/resources/{memory,map-memory,shared-memory}',
  'driver/sync/{endless-waits,stuck-work,waits-before-signals}',
  'driver/recording/{ended-while-recording,queries,command-mistakes}',
  'driver/{toolkit/transfers,submission/work-in-flight,descriptors/set-mistakes,rules/programs}',
];

/** Their subject is the library, whatever the driver. A run on all drivers has them once, on the one that offers most. */
const ALIKE_ON_EVERY_DRIVER = [
  'call-path,queued-updates,marshalling,outputs,results,misuse,kernel-misuse,faults,validation',
  'command-allocator,short-cuts,map-memory',
].map((names) => `**/driver/*/{${names}}.test.ts`);

/** Vitest does not pass `--exclude` on to a project. */
const leftOut = (process.env.VULKAN_NAPI_TEST_LEAVE_OUT ?? '').split(',').map((name) => `**/driver/**/${name}.test.ts`);

const onDrivers = drivers.map((driver) =>
  project(
    driver,
    isSanitized ? SANITIZED : ['driver/**/*'],
    driverEnvironment(driver),
    isAll && driver !== 'lavapipe25' ? ALIKE_ON_EVERY_DRIVER : leftOut,
  ),
);
const first = driverEnvironment(drivers[0]);
// The sanitizer's allocator holds freed memory back, so it cannot show that memory is flat.
const once = project(
  'once',
  isSanitized ? ['host/native/*'] : ['host/**/*'],
  first,
  isSanitized ? ['**/flat-*.test.ts'] : [],
);
const asElectron = project(
  'no-external-buffers',
  // The tests that move data to and from memory, but for those of mappings.
  [
    'driver/**/{memory,short-cuts,sub-allocator,transfers,kernels,kernel-misuse,descriptors,examples,marshalling,misuse,promises,results,shared-memory}',
  ],
  { ...first, VULKAN_NAPI_TEST_EXTERNAL_BUFFERS: 'false' },
);

export default defineConfig({
  resolve: { alias: { 'vulkan-napi': inProject('dist/index.mjs') } },
  test: {
    // The tests run the package as it is built for users, not a copy that Vite has transformed.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    // Some tests import the library's source, which each driver's project would otherwise transform again.
    experimental: { fsModuleCache: true, fsModuleCachePath: inCache('vitest') },
    chaiConfig: { truncateThreshold: 300 },
    setupFiles: process.env.VULKAN_NAPI_TEST_JOURNAL ? ['scripts/kit/inside/keep-journal.ts'] : [],
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true },
    reporters: isAll ? ['default', new SkipAudit()] : ['default'],
    // The tests of the host need a driver that executes.
    projects: [...(drivers[0] === 'radv' ? [] : [once]), ...onDrivers, ...(isAll ? [asElectron] : [])],
  },
});
