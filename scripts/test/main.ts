import { buildSanitizedAddon } from '../build/addon.js';
import { capture, main, npmTool, run } from '../support/run.js';
import { prepareTests } from './prepare.js';

/** Node is not built with AddressSanitizer, so its runtime has to be loaded first. */
async function sanitizerEnvironment(): Promise<Record<string, string>> {
  const runtimes = ['libasan.so', 'libstdc++.so'].map((name) => capture('c++', [`-print-file-name=${name}`]).trim());
  return {
    VULKAN_NAPI_PREBUILD: await buildSanitizedAddon(),
    VULKAN_NAPI_TEST_SANITIZED: '1',
    LD_PRELOAD: runtimes.join(':'),
    // Node and the drivers leave memory behind at exit. The tests of flat memory look for our own leaks.
    ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1:alloc_dealloc_mismatch=0:new_delete_type_mismatch=0',
    UBSAN_OPTIONS: 'print_stacktrace=1',
  };
}

await main(async () => {
  await prepareTests();
  const options = process.argv.slice(2);
  const extra = options.includes('--sanitize') ? await sanitizerEnvironment() : {};
  const passed = options.filter((option) => option !== '--sanitize');
  run(process.execPath, [npmTool('vitest'), 'run', ...passed], { env: { ...process.env, ...extra } });
});
