import * as vk from 'vulkan-napi';
import { open } from './gpu.js';
import { testLoader } from './test-loader.js';

export function isLavapipe22({ physicalDevice }) {
  const { deviceName, apiVersion } = physicalDevice.getProperties();
  return /llvmpipe/.test(deviceName) && apiVersion < vk.API_VERSION_1_4;
}

/** A device on the test loader, with which driver it is and ways to list the calls that reach it. */
export function openWatched(wanted) {
  const loader = testLoader();
  const context = { ...open({ ...wanted, ...loader.options }), api: vk };
  const { deviceName } = context.physicalDevice.getProperties();
  const [isLavapipe, isSwiftShader] = [/llvmpipe/, /SwiftShader/].map((name) => name.test(deviceName));
  const callsOf = (action) => {
    loader.calls();
    action();
    return loader.calls();
  };
  return {
    ...context,
    isLavapipe,
    isSwiftShader,
    isOldLavapipe: isLavapipe22(context),
    callsOf,
    countOf: (command, action) => callsOf(action).filter((call) => call === command).length,
  };
}

export function run({ queue }, cmd) {
  queue.submit([{ commandBuffers: [cmd] }]);
  queue.waitIdle();
}

/** The test driver under the name of another, which is how the library tells them apart. */
export function openAs(name) {
  const loader = testLoader();
  loader.addDevice(vk.PhysicalDeviceType.DISCRETE_GPU, name);
  return { ...open({ ...loader.options, device: name }), loader };
}
