import { TestRunner } from 'vitest';
import * as vk from 'vulkan-napi';
import { isOnPath } from '../../scripts/support/run.js';

/** False for a GPU's driver on a DRM shim: nothing that is submitted runs, and every wait ends at once. */
export const executes = process.env.VULKAN_NAPI_TEST_EXECUTES !== 'false';

const currentSkip = () => TestRunner.getCurrentTest().context.skip;

/**
 * Skips the rest of a test that needs the queue to do its work, or to be held up. Call it as late as it can be, since
 * all that comes before is still checked. A concurrent test must pass its own `skip`.
 */
export function needsExecution(skip = currentSkip()) {
  skip(!executes, 'the driver lacks a GPU to execute on');
}

let hasGpu;

function isOnRealGpu() {
  if (executes && hasGpu === undefined) {
    const instance = vk.createInstance();
    const types = instance.enumeratePhysicalDevices().map((gpu) => gpu.getProperties().deviceType);
    instance.destroy();
    hasGpu = types.some((type) => type !== vk.PhysicalDeviceType.CPU);
  }
  return hasGpu === true;
}

/** Skips a test on a real GPU, for `what` only a driver without one has. */
export function needsCpuDriver(what, skip = currentSkip()) {
  skip(isOnRealGpu(), `the driver lacks ${what}`);
}

/** For a test that submits work which would hang or fault a GPU. Others may be using that GPU. */
export function harmsGpu(skip = currentSkip()) {
  needsCpuDriver('a device that is safe to hang or fault', skip);
}

/** The test kit has no room for some programs. Anywhere else, a missing one fails its test. */
export function needsProgram(name, skip = currentSkip()) {
  skip(process.env.VULKAN_NAPI_TEST_JOURNAL !== undefined && !isOnPath(name), `the machine lacks ${name}`);
}
