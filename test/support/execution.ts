import { TestRunner } from 'vitest';

/** False for a GPU's driver on a DRM shim: nothing that is submitted runs, and every wait ends at once. */
export const executes = process.env.VULKAN_NAPI_TEST_EXECUTES !== 'false';

/**
 * Skips the rest of a test that needs the queue to do its work, or to be held up. Call it as late as it can be, since
 * all that comes before is still checked. A concurrent test must pass its own `skip`.
 */
export function needsExecution(skip = TestRunner.getCurrentTest().context.skip) {
  skip(!executes, 'the driver lacks a GPU to execute on');
}
