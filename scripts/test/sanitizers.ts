import { buildSanitizedAddon } from '../build/addon.js';
import { capture } from '../support/run.js';

/** Node is not built with AddressSanitizer, so its runtime has to be loaded first. */
export async function sanitizerEnvironment(): Promise<Record<string, string>> {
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
